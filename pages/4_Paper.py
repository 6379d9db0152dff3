from harmlbd.ui.page import importing, page

with page("Paper", "Niu and Yuan's experiments, run again on this machine."):
    with importing:
        from harmlbd.ui.paper import show_paper
    show_paper()
