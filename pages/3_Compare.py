from harmlbd.ui.compare import show_comparison
from harmlbd.ui.page import page
from harmlbd.ui.source import pick_matrix

with page("Compare", "One problem, one start vector, one core: which method gets there first?"):
    show_comparison(pick_matrix())
