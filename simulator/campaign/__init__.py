"""Many cases, their workers and their store."""
