"""The forms that a scenario's `operation` may take, one module each. Each form builds an itinerary."""
