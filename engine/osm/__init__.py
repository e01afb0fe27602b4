"""Streets, clients and loading bays from OpenStreetMap."""
