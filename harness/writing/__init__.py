"""Write labelled text: as records, or back into the files that it came from."""
