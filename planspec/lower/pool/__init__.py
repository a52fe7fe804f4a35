"""The `pool` block."""
