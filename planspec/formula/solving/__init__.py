"""Numerical roots of equations."""
