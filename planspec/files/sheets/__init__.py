"""The two kinds of file behind planspec.files.grid: separated text and workbooks."""
