"""Defining, editing and retiring the clinic's own measures. Their values are questionnaires like any other."""
