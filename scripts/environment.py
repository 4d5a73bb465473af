"""Makes the checkout's own virtual environment, with nothing but Python at hand."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv"
PROGRAMS = FOLDER / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
LEAST_PYTHON = (3, 11)


def prepare(extras=""):
    """Installs the project with its pinned dependencies, unless just these are there already."""
    if sys.version_info < LEAST_PYTHON:
        sys.exit("mill-dispatcher needs Python 3.11 or newer; this is " + sys.version.split()[0])
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()
    stamp = FOLDER / f"installed-{extras or 'plain'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    what = "the test tools" if extras and PYTHON.exists() else "mill-dispatcher"
    print(f"Installing {what} into {FOLDER}; this takes a minute.", file=sys.stderr, flush=True)
    if not (PYTHON.exists() and any(PROGRAMS.glob("pip*"))):
        try:
            venv.create(FOLDER, with_pip=True, clear=True)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit(
                "Python cannot make a virtual environment here. On Debian or Ubuntu: apt install python3-venv"
            )
    project = f".[{extras}]" if extras else "."
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--constraint", "constraints.txt", "--editable", project], cwd=ROOT):
        sys.exit("The installation failed; pip has said why above.")
    stamp.write_text(digest)


def become(*arguments):
    """Hands over to the environment's Python, so that Ctrl-C and the exit status are its own."""
    command = [str(PYTHON), *arguments]
    os.environ["PATH"] = os.pathsep.join((str(PROGRAMS), os.environ.get("PATH", "")))
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)
