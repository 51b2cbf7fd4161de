"""A finished classification: its files in and out, closed classes, and tagging new text."""
