"""Life tables, survival and annuities."""
