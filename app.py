"""Explore: drag the target and watch the solver converge."""

from harmlbd.ui.explore import show_explore
from harmlbd.ui.page import page
from harmlbd.ui.source import pick_matrix

with page("Explore", "Drag τ and watch the singular triplets nearest it converge."):
    show_explore(pick_matrix())
