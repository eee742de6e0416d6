"""The kinds of file. Each reads some columns of a table, and appends new ones."""
