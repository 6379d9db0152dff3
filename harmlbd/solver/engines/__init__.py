"""The engines that find singular vectors for the search, and the choice between them."""
