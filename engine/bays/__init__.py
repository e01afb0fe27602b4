"""Loading bays: where they could stand, the fewest that serve the clients, and how well they do."""
