"""Small tools that every layer uses. None of them knows what a word or a trial is."""
