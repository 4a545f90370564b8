"""What a report shows beyond the JSON document. It is plain data, and is saved in the evidence file.

Saved results must keep opening, so a key that has been written keeps its meaning, and a new one must be optional.
"""
