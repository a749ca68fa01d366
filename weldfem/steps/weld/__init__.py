"""The weld step."""
