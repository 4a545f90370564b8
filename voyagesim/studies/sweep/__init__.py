"""A sweep: every combination of some keys' values, simulated in parallel and ranked."""
