"""Whole runs, timed beside their peers. docs/benchmarks/README.md gives the method."""
