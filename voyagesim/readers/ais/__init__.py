"""AIS files, and other tables of positions with times."""
