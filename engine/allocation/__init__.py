"""Location-allocation: where to put a given number of sites, and which clients each one serves."""
