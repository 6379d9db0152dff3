from harmlbd.ui.page import page
from harmlbd.ui.source import pick_matrix
from harmlbd.ui.tune import show_tuning

with page("Tune", "Which settings solve your problem fastest, and is the difference real?"):
    show_tuning(pick_matrix())
