"""Algebra on the graph: piecewise linear forms, and with SymPy closed-form means and isolated unknowns."""
