"""`imtsim dimension`: the sites that carry an area's traffic and meet every service."""
