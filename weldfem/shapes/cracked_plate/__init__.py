"""A butt-welded plate with a crack."""
