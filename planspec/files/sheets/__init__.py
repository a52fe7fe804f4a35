"""The two kinds of file behind planspec.files.sheets.grid: separated text and workbooks."""
