"""The Paper page: the published experiments beside our rerun of them."""

from harmlbd.ui.paper.view import show_paper

__all__ = ["show_paper"]
