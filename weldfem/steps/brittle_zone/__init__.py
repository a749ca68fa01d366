"""The brittle_zone step."""
