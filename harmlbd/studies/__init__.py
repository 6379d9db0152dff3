"""Studies built on the solver: dense comparison, the paper, sweeps, races and lessons."""
