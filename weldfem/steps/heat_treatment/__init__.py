"""The heat_treatment step."""
