"""Shared by all layers: problems, notes, limits, budgets of work, and progress."""
