"""A load-carrying cruciform joint."""
