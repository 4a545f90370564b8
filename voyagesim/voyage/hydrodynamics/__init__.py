"""From a vessel's speed and the weather to the power at its propeller shafts."""
