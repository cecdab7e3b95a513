"""Is this walk normal, and what stands out? Outcomes against healthy people, or against a clinic's own group."""
