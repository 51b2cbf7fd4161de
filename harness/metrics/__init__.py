"""Measures of a classification."""
