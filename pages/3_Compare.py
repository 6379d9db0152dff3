from harmlbd.ui.page import importing, page

with page("Compare", "One problem, one start vector, one core: which method gets there first?"):
    with importing:
        from harmlbd.ui.compare import show_comparison
        from harmlbd.ui.source import pick_matrix
    show_comparison(pick_matrix())
