"""Each way to install: a wheel, a git URL, conda's lists and Binder's build."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
import yaml

from tests import hosts
from tests.hosts import ROOT


def run(*command, cwd=None, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the files that a clone would hold."""
    copy = tmp_path_factory.mktemp("source")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    return copy


def open_dashboard(page, prefix, cwd):
    with hosts.running([prefix / "bin" / "cwdash", "--port=0", "--no-browser"], cwd=cwd) as server:
        page.goto(server.wait_for_log(hosts.RUNNING_AT)[1])
        page.wait_for_selector(hosts.READY)
        page.goto("about:blank")


@pytest.mark.parametrize("file", ["environment.yml", "binder/environment.yml"])
def test_conda_lists_agree_with_pyproject(file):
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    *from_conda, from_pypi = yaml.safe_load((ROOT / file).read_text())["dependencies"]
    assert not (ROOT / file).is_symlink()
    assert {*from_conda, *from_pypi["pip"]} - {"--editable ."} == {*required, "python=3.12", "jupyterlab", "pip"}


def test_repo2docker_finds_the_binder_folder(source):
    options = ["--no-build", "--user-name=jovyan", "--user-id=1000", "--Repo2Docker.default_buildpack=None"]
    plan = run(sys.executable, "-m", "repo2docker", *options, str(source))
    for part in ("binder/environment.yml", "binder/postBuild", "python=3.12"):
        assert part in plan


def test_the_wheel_built_from_the_sdist_carries_every_file(source, tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", f"--outdir={tmp_path}", str(source))
    [wheel] = tmp_path.glob("*.whl")
    carried = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    expected = {
        prefix + file.relative_to(source).as_posix()
        for folder, prefix in [("cwdash", ""), ("notebooks", "cwdash/")]
        for file in (source / folder).rglob("*")
        if file.is_file()
    }
    assert {"cwdash/py.typed", "cwdash/notebooks/dashboard.ipynb", "cwdash/notebooks/cookbook.ipynb"} <= carried
    assert carried == expected


def test_postbuild_installs_a_cwdash_that_runs_from_any_folder(source, tmp_path, page):
    # As on Binder, the dependencies are already there: this environment borrows ours, but not our cwdash.
    prefix = tmp_path / "env"
    venv.create(prefix, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": prefix}))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    (prefix / "share").symlink_to(Path(sys.prefix, "share"))
    path = f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"
    # To pip, "0" here means "no build isolation": the test then needs no network.
    run("binder/postBuild", cwd=source, env={**os.environ, "PATH": path, "PIP_NO_BUILD_ISOLATION": "0"})

    installed = (prefix / "etc" / "jupyter" / "jupyter_server_config.py").read_text()
    assert installed.strip() == (ROOT / "binder" / "jupyter_server_config.py").read_text().strip()
    where = "from cwdash.serving.config import NOTEBOOKS; print(NOTEBOOKS)"
    notebooks = run(prefix / "bin" / "python", "-c", where, cwd=tmp_path).strip()
    assert Path(notebooks) == (packages / "cwdash" / "notebooks").resolve()
    open_dashboard(page, prefix, cwd=tmp_path)


@pytest.mark.slow
def test_a_git_url_installs_into_an_empty_environment(source, tmp_path, page):
    clone = shutil.copytree(source, tmp_path / "repository")
    run("git", "init", cwd=clone)
    run("git", "add", ".", cwd=clone)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test", cwd=clone)
    venv.create(tmp_path / "env", symlinks=True, with_pip=True)
    run(tmp_path / "env" / "bin" / "pip", "install", f"git+{clone.as_uri()}")
    shutil.rmtree(clone)
    open_dashboard(page, tmp_path / "env", cwd=tmp_path)
