"""What is read from a solution: samples, cuts, nodal forces and J."""
