"""Run Clark's program on one of our corpora, with the settings that its README gives.

    python run_clark.py CORPUS OUTPUT CLASSES

It takes a token to a line. Build it with -O3 -DNDEBUG, or it aborts when a class falls empty.
"""

import subprocess
import sys
from pathlib import Path

from one_byte import read_coded, write_decoded

corpus, output, classes = sys.argv[1:]
lines, coded = read_coded(corpus)
Path("data").write_text("".join("\n".join(map(coded.get, line)) + "\n\n" for line in lines))
command = ["cluster_neyessenmorph", "-s", "5", "-m", "5", "-i", "10", "data", "data", classes]
rows = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
write_decoded(output, (row for row in rows if not row.startswith(" ")), coded)
