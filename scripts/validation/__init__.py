"""The tables of docs/validation.md. Each study is a module whose `tables()` returns them by name."""
