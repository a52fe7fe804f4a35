"""Compiles expressions of a plan and runs them. It is the only way into `lower` and `run`."""
