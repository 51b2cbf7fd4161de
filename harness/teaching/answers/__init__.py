"""Who said what about which token or word, and the files that keep it. No model is known here."""
