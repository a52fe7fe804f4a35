"""Decides whether a plan's `require` lines hold."""
