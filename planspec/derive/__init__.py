"""Formulas to SymPy and back: expectations and isolated unknowns."""
