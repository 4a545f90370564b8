"""What a vessel is asked to do, and the power that this takes: routes, weather, hydrodynamics and itineraries."""
