"""Makes a report with every algorithm that has one, and checks each in a real browser."""
