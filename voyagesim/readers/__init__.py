"""Readers of users' files: logs, routes, AIS, GTFS, weather and genset catalogues."""
