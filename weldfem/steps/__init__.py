"""The kinds of step. Each is one class, in a module of its own or in the step.py of a folder that holds its helpers."""
