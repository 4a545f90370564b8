"""voyagesim."""
