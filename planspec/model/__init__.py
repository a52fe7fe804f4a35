"""Plain data: plans, expressions, units, problems and limits."""
