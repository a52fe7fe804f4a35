"""Reads the rows of a plan's `by … from "file"` table from CSV or a workbook."""
