"""`imtsim cdf`: the distributions of coupling gain and SINR at one inter-site distance."""
