"""What users ask of plans."""
