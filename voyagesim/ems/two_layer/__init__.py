"""The two-layer strategy for loads that swing many times a second."""
