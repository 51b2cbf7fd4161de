"""From tokens to bigram counts, and to the items that a method classifies."""
