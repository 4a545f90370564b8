"""The scenario reference and the JSON Schemas, both from the models that validate a scenario."""
