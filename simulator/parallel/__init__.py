"""The cores and memory of this machine, and the threads and processes that use them."""
