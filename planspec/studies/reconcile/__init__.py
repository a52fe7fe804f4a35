"""Sets a plan against the results that an administration system has for the same members."""
