"""The energy management system (EMS): the interface of a rule set, and the rule sets that ship."""
