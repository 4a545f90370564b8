"""Weather files: time series of wind, waves and current."""
