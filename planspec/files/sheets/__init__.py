"""The kinds of file behind planspec.files.sheets.grid: separated text, long or short, and workbooks."""
