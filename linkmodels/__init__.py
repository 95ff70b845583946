"""One radio link in closed form."""
