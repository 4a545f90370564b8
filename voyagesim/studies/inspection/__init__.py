"""Inspection: what is understood of a file before any scenario names it."""
