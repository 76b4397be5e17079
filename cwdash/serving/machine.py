"""What differs between machines: the limit on open files, the table of file types, and what can be written."""

import mimetypes
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# A visitor at rest takes about 13 descriptors, and more while the page loads.
_FILES_PER_KERNEL = 24
_FILES_TO_SPARE = 64


def files_for(kernels: int) -> int:
    return _FILES_TO_SPARE + _FILES_PER_KERNEL * kernels


def make_room_for(kernels: int) -> int:
    """Raise the limit on open files to suit so many kernels, or as far as it goes. Returns how many then fit."""
    if sys.platform == "win32":
        return kernels
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for count in range(kernels, 0, -1):  # macOS has a ceiling below the hard limit that it reports
        if soft == resource.RLIM_INFINITY or soft >= files_for(count):
            return count
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (files_for(count), hard))
            return count
    return 0


def correct_file_types() -> None:
    """A Windows registry often calls a script plain text, which a browser then refuses to run."""
    for suffix, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, suffix)


@contextmanager
def scratch_folder() -> Iterator[str]:
    """A folder for this run. It also takes what kernels would keep in the home folder, if that cannot be written."""
    short_root = "/tmp" if os.name == "posix" and _is_writable("/tmp") else None  # a socket's path must be short
    with tempfile.TemporaryDirectory(prefix="cwdash-", dir=short_root, ignore_cleanup_errors=True) as folder:
        if not _is_writable(os.path.expanduser("~")):
            for variable, name in {"IPYTHONDIR": "ipython", "XDG_CACHE_HOME": "cache"}.items():
                Path(folder, name).mkdir()
                os.environ.setdefault(variable, str(Path(folder, name)))
        yield folder


def _is_writable(folder: str) -> bool:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
