"""The limit_load step."""
