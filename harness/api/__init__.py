"""What `harness.__all__` names. The command line is built on it."""
