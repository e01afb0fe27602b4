"""The size and location of logistics terminals between a city's gateways and its retailers."""
