"""Warnings of values that can be simulated, but lie outside the usual range for their key or for the ship's size."""
