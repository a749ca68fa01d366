"""A butt joint between two plates."""
