"""The built-in shapes. Each has a folder with its keys, its builder and its starter case."""
