"""The intermediate representation: a graph of operations, its builder, and the table of operations."""
