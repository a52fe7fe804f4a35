"""The public classes and functions, which `planspec` itself exports."""
