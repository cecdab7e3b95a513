"""Who needs me? The patient list, and the summary of each patient that keeps it quick."""
