"""What the Makefile runs. Nothing here goes into the plugin's zip."""
