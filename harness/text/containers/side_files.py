"""The files that programs save beside a corpus's text, and that hold none of it."""

import re

from harness.text.containers.files import File

_KINDS = (
    # Hugging Face datasets. A cache holds the same rows again, after some processing.
    (r"dataset_(info|infos|dict)\.json", rb'\s*\{.*"(features|splits|citation)"'),
    (r"state\.json", rb'\s*\{.*"_data_files"'),
    (r"cache-[0-9a-f]{16}.*\.arrow", b""),
    (r"README\.md", rb"---\r?\n.*(dataset_info|task_categories|configs):"),
    # The settings of ELAN and Toolbox.
    (r".*\.pfsx", rb".*<preferences"),
    (r".*\.(typ|prj|lng)", rb"(\xef\xbb\xbf)?\\\+"),
    # Dask and Spark.
    (r"_(common_)?metadata", b"PAR1"),
    (r"_SUCCESS|_(started|committed)_\d+", b""),
    # The Leipzig Corpora Collection.
    (r"(.*-)?(words|sources|meta|co_[ns]|inv_(so|w))\.txt", rb"(\xef\xbb\xbf)?\d+\t[^\n]*\t"),
    (r"(.*-)?inv_so\.txt", rb"\d+\t"),
    (r".*[-_]import\.sql", b""),
)


def is_side_file(file: File) -> bool:
    """Whether both a file's name and its start are those of a dataset's bookkeeping."""
    name = file.name.rpartition("/")[2]
    return any(
        re.fullmatch(n, name) and re.match(start, file.head, re.DOTALL) for n, start in _KINDS
    )
