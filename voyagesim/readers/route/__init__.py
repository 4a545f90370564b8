"""Route files: GPX, GeoJSON, KML, RTZ and tables of waypoints."""
