"""The `solve` statement."""
