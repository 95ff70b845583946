"""`imtsim coverage`: the share of users that each service reaches at one inter-site distance."""
