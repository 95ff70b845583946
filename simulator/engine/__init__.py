"""From a study and an inter-site distance to per-user samples."""
