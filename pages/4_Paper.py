from harmlbd.ui.page import page
from harmlbd.ui.paper import show_paper

with page("Paper", "Niu and Yuan's experiments, run again on this machine."):
    show_paper()
