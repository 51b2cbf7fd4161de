"""Sweeps: what to run, and running it on Ray."""
