"""Lowers rules, calls, years and sums to one graph of operations."""
