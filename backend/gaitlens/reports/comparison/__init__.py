"""A comparison in words, table cells and JSON."""
