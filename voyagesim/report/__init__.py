"""What the studies share to show and save a result: its base class, terminal tables, the HTML page and files."""
