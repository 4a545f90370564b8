"""Energy management: the protocol of a rule set, and the rule sets that ship."""
