"""Swiss pension plans as text."""
