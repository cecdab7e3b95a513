"""Change between visits: whether it is more than noise, and whether it is enough to matter."""
