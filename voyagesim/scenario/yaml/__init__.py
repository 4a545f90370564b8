"""A scenario's YAML: parsing it with line numbers, applying variants and overrides, and writing it."""
