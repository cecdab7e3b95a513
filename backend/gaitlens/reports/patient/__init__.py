"""The pages that a patient takes home."""
