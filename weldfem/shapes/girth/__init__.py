"""What the pipe and the nozzle share: a girth weld in the wall of a tube."""
