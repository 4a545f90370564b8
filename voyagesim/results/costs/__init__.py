"""What a run costs, for each year and over the horizon."""
