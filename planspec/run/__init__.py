"""Schedules and runs the graph over members and paths: blocks, keys, threads, the kernel and Dask."""
