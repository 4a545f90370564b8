"""The two-layer power management behind `ecms-mpc` and `loss-minimising`, for loads that swing many times a second."""
