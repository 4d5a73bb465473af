"""Makes an environment and runs the tests, with any pytest options that follow."""

import os
import subprocess
import sys

from environment import PYTHON, ROOT, become, prepare

prepare("dev")
os.chdir(ROOT)
# Compiled once here, so that the test processes do not each do it, or wait for it against a time limit.
print("Loading the optimiser's kernels; the first run compiles them.", file=sys.stderr, flush=True)
warm_up = (
    "from policies.methods.catalogue import METHOD_NAMES, warm_up\nfor name in METHOD_NAMES: warm_up(name)"
)
subprocess.check_call([PYTHON, "-c", warm_up])
become("-m", "pytest", *(sys.argv[1:] or ("--numprocesses", "2", "--dist", "loadfile", "-q")))
