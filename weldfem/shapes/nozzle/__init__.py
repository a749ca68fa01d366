"""A nozzle with a dissimilar-metal weld."""
