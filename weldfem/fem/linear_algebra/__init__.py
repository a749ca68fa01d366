"""Sparse matrices, and the direct and iterative solvers."""
