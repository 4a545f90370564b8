"""What everything else is built on: units, money, errors, the base of scenario blocks, and tools for compiled code."""
