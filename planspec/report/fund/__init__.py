"""Renders a valuation or a forecast as text, Markdown, sheets and an HTML page."""
