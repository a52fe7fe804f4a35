"""What the workers do. Each job takes a `JobContext` and a request, and returns plain data."""
