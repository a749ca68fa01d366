"""A girth weld between two pipes."""
