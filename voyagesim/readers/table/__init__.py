"""Tables as people save them, in text, xlsx or Parquet: their layout, headers, numbers, times and positions."""
