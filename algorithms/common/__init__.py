"""The base class, and the parameter sets that several algorithms share."""
