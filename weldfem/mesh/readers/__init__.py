"""Users' mesh files and Gmsh scripts."""
