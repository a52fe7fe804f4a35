"""Random rules, and the figures that take their chance out."""
