"""Planning ahead by dynamic programming, for `optimal` and `predictive`."""
