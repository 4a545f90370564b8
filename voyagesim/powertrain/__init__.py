"""The plant as a whole: its components on a switchboard, and the compiled loop that advances them."""
