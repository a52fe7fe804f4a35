"""What changed in meaning between two versions of a plan, and what it does in francs."""
