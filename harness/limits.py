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
JSON_CONTAINERS = 1_000_000
"""Lists and objects in one value, if they have under JSON_CONTAINER_BYTES each on average."""
JSON_CONTAINER_BYTES = 8
EMPTY_ELEMENTS = 200_000
"""Of XML in a row, without text and with attributes that only repeat."""
MARKUP_DEPTH = 10_000
HELD_ELEMENTS = 1_000_000
"""Of XML that is read whole, such as an ELAN file or a paragraph of FLEx."""
TIERS = 1000
ARCHIVE_DEPTH = 4
"""Archives and compression inside one another. A .tar.gz counts as two."""
HELD_BYTES = 1 << 30
"""Of a file that has to be read in memory: one that needs seeking but is packed or piped."""
PACKING = 50
"""How many times its packed size a file of classes, or another that is read whole, may be."""
PACKING_FREE_BYTES = 1 << 21
"""Up to this size, such a file may be packed however tightly."""
COUNTS_PACKING = 200
"""How many times its size on disk a file of counts may take in memory, past 64 MB."""
THREADS = 1024
ANSWERS = 2_000_000
"""In one labels file."""
LABELS = 500
"""Flat labels and heads."""
COMBINATIONS = 5000
"""Labels with parts."""
LABEL_CHARACTERS = 400
LABELS_FILE_BYTES = 1 << 30
TAGGER_BYTES = 1 << 32
"""Unpacked."""
TAGGER_PACKING = 100
"""How many times its file's size a large tagger may take in memory."""
