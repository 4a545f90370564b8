"""What a vessel emits, and its compliance with the CII, FuelEU Maritime and the EU ETS."""
