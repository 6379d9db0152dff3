"""Explore: drag the target and watch the solver converge."""

from harmlbd.ui.page import importing, page

with page("Explore", "Drag τ and watch the singular triplets nearest it converge."):
    with importing:
        from harmlbd.ui.explore import show_explore
        from harmlbd.ui.source import pick_matrix
    show_explore(pick_matrix())
