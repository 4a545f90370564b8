"""From a run's totals to the figures that users read."""
