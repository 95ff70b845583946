"""`imtsim solve`: the values of a few keys that give the longest range, or a wanted one."""
