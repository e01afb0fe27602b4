"""MACBETH: weights from qualitative judgments of the difference between pairs of criteria."""
