"""A diff as text, Markdown and data."""
