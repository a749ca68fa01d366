"""Gmsh builders and mesh import."""
