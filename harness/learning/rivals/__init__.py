"""Other taggers, which a sweep teaches by the same gold answers as ours."""
