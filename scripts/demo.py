"""Makes an environment and runs `dispatcher demo`, with any options that follow."""

import sys

from environment import become, prepare

prepare()
become("-m", "adapters.cli", "demo", *sys.argv[1:])
