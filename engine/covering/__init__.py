"""Set covering: the cheapest sites that put the clients within reach."""
