"""Shows how an equation or an expectation is derived, in symbols that carry the plan's own names."""
