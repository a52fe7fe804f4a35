"""Reads member files: CSV, workbooks, Parquet and data frames."""
