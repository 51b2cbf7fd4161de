"""Hard limits. Each is checked before anything of that size is allocated."""

LEVELS = 16
FLAT_CLASSES = 8192
"""For methods that keep a dense class table."""
VOCABULARY = 50_000_000
TOKEN_CHARACTERS = 100_000
TRIALS = 2_000_000
SEED = 2**63 - 1
WORKERS = 10_000
GENERATED_RECORDS = 10_000_000
TRIAL_SECONDS = 20 * 60
"""A trial estimated to take longer needs --allow-long."""
WINDOW = 50
"""Tokens to either side of a word whose contexts a method may ask for."""
CELL_BYTES = 1 << 26
"""Of a row of a table, a line of JSON or of a treebank, or one tag of HTML."""
JSON_DEPTH = 100
MARKUP_DEPTH = 10_000
ARCHIVE_DEPTH = 4
"""Archives and compression inside one another. A .tar.gz counts as two."""
HELD_BYTES = 1 << 30
"""Of a file that has to be read in memory: one that needs seeking but is packed or piped."""
THREADS = 1024
ANSWERS = 2_000_000
"""In one labels file."""
LABELS = 500
LABEL_CHARACTERS = 100
LABELS_FILE_BYTES = 1 << 30
TAGGER_BYTES = 1 << 32
"""Unpacked."""
TAGGER_PACKING = 100
"""How many times its packed size a large part of a tagger's file may be."""
