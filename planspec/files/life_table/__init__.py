"""Reads life tables: CSV, workbooks and XTbML."""
