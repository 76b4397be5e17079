"""Arrays that are costly to compute and the same for every visitor, kept in files that all kernels share.

The cache only saves time: a folder that cannot be written, and a file that is damaged or gone, count as a miss.
"""

import hashlib
import os
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import scipy

from ...numerics.arrays import Floats

MOST_FILES = 500
_SUFFIX = ".cwdash-cache"  # only such files are ever deleted, whatever else the folder holds
_CHECKSUM_BYTES = 32


def load(key: str) -> Floats | None:
    """The values saved under this key, flat."""
    try:
        path = _path(key)
        content = path.read_bytes()
    except (OSError, RuntimeError):
        return None
    checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if checksum != _checksum(path, data):
        return None
    with suppress(OSError):
        os.utime(path)  # the least recently used go first
    return np.frombuffer(data, "<f8")


def save(key: str, values: Floats) -> None:
    """A reader sees a whole file or none, since each writer renames a file of its own into place."""
    with suppress(OSError, RuntimeError):
        path, data = _path(key), values.astype("<f8").tobytes()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_stem(uuid.uuid4().hex)
        try:
            draft.write_bytes(_checksum(path, data) + data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        _trim(path.parent)


def _folder() -> Path:
    """Raises RuntimeError for a user who has no home."""
    if chosen := os.environ.get("CWDASH_CACHE_DIR"):
        return Path(chosen).expanduser()
    if base := os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"):
        return Path(base, "cwdash")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "cwdash"


def _path(key: str) -> Path:
    return _folder() / (hashlib.sha256(f"{_code_version()} {key}".encode()).hexdigest() + _SUFFIX)


def _checksum(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).digest()


@cache
def _code_version() -> str:
    """A digest of the source, as the version number stays the same while the code is being worked on."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _trim(folder: Path) -> None:
    ages = {}
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(OSError):  # another writer may have removed it
            ages[path] = path.stat().st_mtime_ns
    for path in sorted(ages, key=ages.__getitem__)[:-MOST_FILES]:
        path.unlink(missing_ok=True)
