"""Sites ranked by a weighted mean of criteria, and how far the choice depends on the weights."""
