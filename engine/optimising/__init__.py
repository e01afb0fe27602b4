"""What the siting solvers share: bounds, worker processes, and the race between search and proof."""
