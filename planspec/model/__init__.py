"""Data only: plans, expressions, units, members and results."""
