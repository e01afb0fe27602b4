"""The provider, and one file for each algorithm. What the algorithms share is in `common`."""
