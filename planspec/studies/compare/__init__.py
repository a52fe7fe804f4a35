"""What-if: plans, or cases of one plan, against the first."""
