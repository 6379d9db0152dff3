"""Learn: six short lessons on harmonic projection."""

from harmlbd.ui.learn import show_lessons
from harmlbd.ui.page import page

with page("Learn", "Harmonic projection in six pictures, each drawn by the real solver."):
    show_lessons()
