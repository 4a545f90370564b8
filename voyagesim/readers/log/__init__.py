"""A measured log as the demand on a vessel's plant."""
