"""The transients step."""
