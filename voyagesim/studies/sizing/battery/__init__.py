"""The battery that costs least, or pays back soonest."""
