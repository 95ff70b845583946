"""What `coverage` adds for a list of cells: each cell's load and users, and maps."""
