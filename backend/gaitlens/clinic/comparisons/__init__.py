"""Stored visits as the plain records that comparisons and reports are made of."""
