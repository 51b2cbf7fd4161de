"""Run MarLiN on one of our corpora.

    python run_marlin.py CORPUS OUTPUT CLASSES SEED ALPHA

It reads counts and not text: a file of words, and a line of `follower:count` for each word.
"""

import itertools
import subprocess
import sys
from collections import Counter
from pathlib import Path

corpus, output, classes, seed, alpha = sys.argv[1:]
lines = [line.split(" ") for line in Path(corpus).read_text("utf-8").split("\n") if line]
words = ["<STOP>", "<RARE>", *dict(Counter(itertools.chain(*lines)).most_common())]
number = {word: place for place, word in enumerate(words)}
followers = [Counter() for _ in words]
for line in lines:
    for first, second in itertools.pairwise([0, *map(number.get, line), 0]):
        followers[first][second] += 1
Path("words").write_text("".join(f"{word}\n" for word in words), "utf-8")
rows = (" ".join(f"{word}:{count}" for word, count in row.items()) for row in followers)
Path("bigrams").write_text("".join(f"{row}\n" for row in rows))

files = ["--words", "words", "--bigrams", "bigrams", "--output", output]
settings = ["--c", classes, "--rand", seed, "--alpha", alpha]
subprocess.run(["marlin_cluster", *files, *settings], check=True)
