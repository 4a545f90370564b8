"""Engines: gensets, fuel cells and main engines, with their fuels."""
