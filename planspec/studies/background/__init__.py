"""What an HTML report shows beside the results: changes, curves, equations and revisions."""
