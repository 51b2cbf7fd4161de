"""The one `predict`, the tagger that carries it to new text, and its file."""
