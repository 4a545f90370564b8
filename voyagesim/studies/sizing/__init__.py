"""The cheapest plant that does the job."""
