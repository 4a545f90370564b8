"""One simulation of a scenario, or the mean of its replications."""
