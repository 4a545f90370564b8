"""The scenario file: loading, includes, overrides and error messages."""
