"""The cheapest gensets for a load, from a catalogue."""
