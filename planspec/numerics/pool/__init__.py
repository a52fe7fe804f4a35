"""The exact distribution of a small fund's average."""
