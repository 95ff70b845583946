"""The steps that the commands and the Python calls share: check, simulate, store, report."""
