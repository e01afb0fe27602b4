"""The pages that the Help button opens: an algorithm’s parameters, and the manual, as HTML."""
