"""The numbers behind the Learn page, one module for each lesson.

The solver computes every approximation. A dense SVD only measures how good it is.
"""
