"""The scripts that make resources/sample."""
