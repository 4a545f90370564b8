"""What the ship is asked to do: routes, timetables, profiles and the demand that they make."""
