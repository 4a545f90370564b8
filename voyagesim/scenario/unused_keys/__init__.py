"""Warnings of keys that a scenario gives, and that cannot change its result."""
