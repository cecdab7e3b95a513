"""Many files at once: from a folder or a list to recordings."""
