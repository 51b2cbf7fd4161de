"""Run MarLiN on one of our corpora.

    python run_marlin.py CORPUS OUTPUT CLASSES SEED ALPHA

It reads counts and not text: a file of words, and a line of `follower:count` for each word.
With an ALPHA above 0 it writes past its tables, unless it is built with `num_chars_` one larger.
"""

import itertools
import subprocess
import sys
from collections import Counter
from pathlib import Path

from one_byte import read_coded, write_decoded

corpus, output, classes, seed, alpha = sys.argv[1:]
lines, coded = read_coded(corpus)
lines = [list(map(coded.get, line)) for line in lines]
words = ["<STOP>", "<RARE>", *dict(Counter(itertools.chain(*lines)).most_common())]
number = {word: place for place, word in enumerate(words)}
followers = [Counter() for _ in words]
for line in lines:
    for first, second in itertools.pairwise([0, *map(number.get, line), 0]):
        followers[first][second] += 1
Path("words").write_text("".join(f"{word}\n" for word in words))
rows = (" ".join(f"{word}:{count}" for word, count in row.items()) for row in followers)
Path("bigrams").write_text("".join(f"{row}\n" for row in rows))

files = ["--words", "words", "--bigrams", "bigrams", "--output", "found"]
# C's generator takes the seeds 0 and 1 for the same.
settings = ["--c", classes, "--rand", str(int(seed) + 1), "--alpha", alpha]
subprocess.run(["marlin_cluster", *files, *settings], check=True)
write_decoded(output, Path("found").read_text().splitlines(), coded)
