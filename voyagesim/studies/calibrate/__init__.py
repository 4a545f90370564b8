"""Fitting a vessel's curves to its own log."""
