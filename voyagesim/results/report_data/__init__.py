"""What a report shows beyond the JSON document."""
