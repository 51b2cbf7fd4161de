"""manifest.json: what makes a folder a sweep."""

import json
from pathlib import Path
from typing import Any

from harness.common.files import MANIFEST, SWEEP_FORMAT, replacing
from harness.errors import HarnessError, explained
from harness.store.curves import PLANNED
from harness.store.migration import migrate_manifest
from harness.store.schema import FORMAT_VERSION

REMEDY = "Choose a writable place with --out."


def new_manifest() -> dict[str, Any]:
    return {
        "format": SWEEP_FORMAT,
        "format_version": FORMAT_VERSION,
        "runs": [],
        "corpora": {},
        "planned": {},
        "heldout": {},
        "metrics": {},
    }


def manifest_of(folder: Path) -> dict[str, Any]:
    """A new one if the folder has none yet."""
    with explained(f"read {folder}", REMEDY):
        return read_manifest(folder) if (folder / MANIFEST).exists() else new_manifest()


def read_manifest(folder: Path) -> dict[str, Any]:
    """A sweep's manifest. One of a later format than ours is refused."""
    path = folder / MANIFEST
    with explained(f"read {path}", "Check its permissions."):
        content = path.read_bytes()
    try:
        manifest: dict[str, Any] = json.loads(content)
        version = manifest["format_version"]
        if version > FORMAT_VERSION:
            raise HarnessError(
                f"{folder} is in format version {version}, and this harness reads up to version "
                f"{FORMAT_VERSION}. Upgrade structured-tag-harness."
            )
        manifest = migrate_manifest(manifest)
        teaching = {PLANNED: dict(manifest[PLANNED])} if PLANNED in manifest else {}
        return {key: manifest[key] for key in new_manifest()} | teaching
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise HarnessError(
            f"{path} is damaged, or not ours. Move it away and run the sweep's command again: "
            "stored trials are kept."
        ) from error


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    with replacing(folder / MANIFEST) as file:
        file.write(json.dumps(manifest, indent=1).encode())
