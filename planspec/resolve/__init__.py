"""Plan files to one checked graph of rules."""
