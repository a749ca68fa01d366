"""The load_cycles step."""
