"""The laws of plasticity and creep, on arrays of points and without a mesh. Start at `law`."""
