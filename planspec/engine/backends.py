"""What runs the formulas: the kernel in C, and the Dask scheduler that a scenario may name."""


def connect(address: str) -> None:
    """Raise a `PlanError` unless a scheduler answers at this address."""
    from planspec.run import cluster

    cluster.connect(address)


def has_kernel() -> bool:
    """Return whether the kernel in C was built when planspec was installed."""
    from planspec.run import native

    return native.is_built()
