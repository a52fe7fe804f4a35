"""The steps from a member file or a data frame to `Members`; planspec.files.members runs them."""
