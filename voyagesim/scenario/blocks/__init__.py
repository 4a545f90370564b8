"""The blocks of a scenario that belong to no component, operation or rule set."""
