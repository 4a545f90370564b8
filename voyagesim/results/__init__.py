"""From a run's raw totals to its JSON document: totals, efficiency, costs, emissions and warnings."""
