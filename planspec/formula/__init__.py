"""Formulas: pure arithmetic with years, calls and inheritance unfolded."""
