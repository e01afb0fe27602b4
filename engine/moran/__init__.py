"""Local and global Moran's I: where high and low values cluster."""
