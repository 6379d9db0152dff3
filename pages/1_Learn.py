"""Learn: six short lessons on harmonic projection."""

from harmlbd.ui.page import importing, page

with page("Learn", "Harmonic projection in six pictures, each drawn by the real solver."):
    with importing:
        from harmlbd.ui.learn import show_lessons
    show_lessons()
