"""Many versions of one scenario, run side by side and kept."""
