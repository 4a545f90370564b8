"""GTFS Schedule: the ferry trips of a published timetable."""
