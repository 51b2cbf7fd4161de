"""From bytes to tokens: the one way in for every file that a user supplies."""
