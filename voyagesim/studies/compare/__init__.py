"""Vessels or variants side by side, with their savings against the first."""
