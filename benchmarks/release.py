"""The first release, taken from git, as a peer that is served beside the present code."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests import hosts

COMMIT = "f2367eb"


@contextmanager
def served_release(*options: str) -> Iterator[hosts.Voila]:
    archive = subprocess.run(["git", "archive", COMMIT], cwd=hosts.ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory(prefix="cwdash-") as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with hosts.standalone(Path(folder, "notebooks"), *options, env={"PYTHONPATH": folder}) as host:
            yield host


@contextmanager
def served_now(*options: str) -> Iterator[hosts.Voila]:
    """With an empty cache of its own."""
    with (
        tempfile.TemporaryDirectory(prefix="cwdash-") as cache,
        hosts.standalone(hosts.NOTEBOOKS, *options, env={"CWDASH_CACHE_DIR": cache}) as host,
    ):
        yield host
