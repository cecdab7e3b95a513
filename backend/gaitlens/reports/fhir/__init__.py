"""Visits as FHIR R4."""
