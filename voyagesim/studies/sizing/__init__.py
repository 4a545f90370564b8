"""Sizing: the search for the cheapest battery or gensets that do the job."""
