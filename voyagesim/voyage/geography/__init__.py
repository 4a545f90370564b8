"""Positions, routes and recorded tracks on the WGS84 ellipsoid."""
