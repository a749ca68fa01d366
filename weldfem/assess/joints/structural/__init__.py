"""Structural stress from nodal forces, on the master S-N curve."""
