"""The package works away from the checkout, with no extras."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ROOTS = ("models", "rtl", "tb", "sim")


def call(*command, cwd=None):
    run = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in ROOTS:
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a venv")
    call(sys.executable, "-m", "venv", folder)
    return folder / "bin"


def install_and_simulate(scripts, what, folder, *options):
    pip = [scripts / "python", "-m", "pip"]
    call(*pip, "uninstall", "--yes", "ledtwin")
    call(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", what)
    assert call(scripts / "ledtwin", "sim", *options, cwd=folder).endswith(" passed, 0 failed\n")
    assert [path.name for path in folder.iterdir()] == ["build"]


def test_from_a_wheel(source, scripts, tmp_path, tmp_path_factory):
    dist = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--wheel", "--outdir", dist, source)
    # Besides Python, the packages hold C, JavaScript, Verilog and templates.
    files = {
        path.relative_to(source / root).as_posix() for root in ROOTS for path in (source / root).rglob("*.*")
    }
    with zipfile.ZipFile(*dist.glob("*.whl")) as wheel:
        assert {name for name in files if "__pycache__" not in name} <= set(wheel.namelist())
    install_and_simulate(
        scripts, *dist.glob("*.whl"), tmp_path, "bd65b60", "-k", "independent", "--sim", "verilator"
    )


@pytest.mark.needs("git")
def test_from_a_git_url(source, scripts, tmp_path):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Source"]):
        call(*git, *words)
    install_and_simulate(scripts, f"git+{source.as_uri()}", tmp_path, "-k", "another_clock")
