"""Many runs of one case: sweeps and sensitivity."""
