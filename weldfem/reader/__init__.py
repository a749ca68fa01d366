"""Opens a results folder with NumPy alone: nothing here needs DOLFINx, Basix, Gmsh, SciPy or MPI."""
