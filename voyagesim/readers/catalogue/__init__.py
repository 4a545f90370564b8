"""Catalogues of gensets, and the one that ships with the package."""
