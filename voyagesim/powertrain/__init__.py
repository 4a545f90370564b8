"""How the ship makes its power: components, their curves, and the integrator."""
