"""Singular triplets of a large sparse matrix nearest a target."""
