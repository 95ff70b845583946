"""From samples to edge statistics, the range search, budgets and distributions."""
