"""Heat conduction through time."""
