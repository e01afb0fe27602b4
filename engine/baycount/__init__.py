"""How many bays an area needs: the simulation of Letnik and others (2019), and clusters of real clients."""
