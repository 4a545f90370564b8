"""report.html: a module for each kind of result says what its page holds, and `rendering` writes that out."""
