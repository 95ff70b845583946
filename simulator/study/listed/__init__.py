"""A study whose sites are the user's list: where they stand, and what each cell is."""
