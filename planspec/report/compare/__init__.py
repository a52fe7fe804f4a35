"""A comparison as sentences, tables and data."""
