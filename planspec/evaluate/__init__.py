"""Rules to formulas, and formulas to numbers."""
