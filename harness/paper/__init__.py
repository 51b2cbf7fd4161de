"""The experiments of the paper, and verdicts on them."""
