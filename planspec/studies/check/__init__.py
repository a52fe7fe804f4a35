"""Checks a plan's examples and requirements, and finds counterexamples."""
