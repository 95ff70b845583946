"""`imtsim run`: the largest range of each service, and its link budget there."""
