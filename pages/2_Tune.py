from harmlbd.ui.page import importing, page

with page("Tune", "Which settings solve your problem fastest, and is the difference real?"):
    with importing:
        from harmlbd.ui.source import pick_matrix
        from harmlbd.ui.tune import show_tuning
    show_tuning(pick_matrix())
