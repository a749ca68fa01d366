"""The stress step."""
