"""Operators, Golub–Kahan recurrences and the compiled kernels under them."""
