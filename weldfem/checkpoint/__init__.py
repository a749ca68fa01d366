"""Checkpoints after every pass and step. Later releases must read their layout: docs/reference/checkpoints.md."""
