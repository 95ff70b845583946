"""The tables of results, and the words and text tables in which they are shown."""
