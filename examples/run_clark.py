"""Run Clark's program on one of our corpora, with the settings that its README gives.

    python run_clark.py CORPUS OUTPUT CLASSES

It takes ASCII alone, a token to a line. Its model of spelling works by the byte, so each common
character of the corpus gets one byte, and only the rarest get several.
"""

import subprocess
import sys
from collections import Counter
from pathlib import Path

corpus, output, classes = sys.argv[1:]
text = Path(corpus).read_text("utf-8")
lines = [line.split(" ") for line in text.split("\n") if line]
codes = [chr(code) for code in range(33, 126)]
characters = [c for c, _ in Counter(text).most_common() if c not in " \n"]
spelling = {c: codes[k] if k < len(codes) else f"~{k}~" for k, c in enumerate(characters)}
coded = {word: "".join(map(spelling.get, word)) for line in lines for word in line}
Path("data").write_text("".join("\n".join(map(coded.get, line)) + "\n\n" for line in lines))

command = ["cluster_neyessenmorph", "-s", "5", "-m", "5", "-i", "10", "data", "data", classes]
rows = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
found = {row.split()[0]: row.split()[1] for row in rows if len(row.split()) == 3}
with Path(output).open("w", encoding="utf-8") as file:
    file.writelines(f"{word}\t{found[code]}\n" for word, code in coded.items() if code in found)
