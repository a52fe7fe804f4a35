"""Shows how a value came about, and which rules are in force."""
