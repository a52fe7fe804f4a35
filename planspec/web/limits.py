"""Bounds on what a request may ask of the server. docs/workbench.md states them."""

REQUEST_BYTES = 5_000_000
UPLOAD_BYTES = 100_000_000
JOB_SECONDS = 900
WORKERS = 8
"""Processes that compute at one time. Further jobs wait."""
LISTED_FILES = 2_000
LISTED_REVISIONS = 200
