"""Explore: drag the target and watch the solver converge."""

from harmlbd.ui.page import page

with page("Explore", "Drag τ and watch the singular triplets nearest it converge."):
    # Imported here, so that the browser loads plotly.js meanwhile.
    from harmlbd.ui.explore import show_explore
    from harmlbd.ui.source import pick_matrix

    show_explore(pick_matrix())
