"""Shore power: the port's supply, its tariff and meter, and the vessel's connection."""
