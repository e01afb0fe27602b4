"""Kernel density of clients: in the plane, and along streets."""
