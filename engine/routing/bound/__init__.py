"""A lower bound on the cost of any plan, at every size, with or without a clock."""
