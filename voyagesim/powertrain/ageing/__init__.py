"""What wears a battery, and how long it lasts."""
