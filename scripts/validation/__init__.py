"""The tables of measured figures in docs/. Each study is a module whose `tables()` returns them by name."""
