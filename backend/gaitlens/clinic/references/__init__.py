"""What a recording is held against: healthy people, or a group of the clinic's own."""
