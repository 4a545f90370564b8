"""The parts of a power plant, a package for each. Each package has these modules:

- `spec`: its block in a scenario
- `tables`: the same in SI floats, with its curves as evenly spaced tables
- `state`: the records that it keeps during a run
- `kernel`: its part of the compiled loop
- `totals`: its figures in the result
"""
