"""The runs directory."""
