"""report.html: each study's `html` module says what its page holds, and `rendering` writes that out."""
