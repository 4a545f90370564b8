"""The SimPy processes: everything discrete."""
