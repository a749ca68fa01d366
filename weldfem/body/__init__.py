"""The body that the steps act on, and the order in which they do."""
