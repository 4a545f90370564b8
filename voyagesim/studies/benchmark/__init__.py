"""Ranks rule sets on one scenario, against the optimum and a proven lower bound."""
