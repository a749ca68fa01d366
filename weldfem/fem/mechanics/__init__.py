"""Equilibrium through a history of loads and temperatures."""
