"""The same as `ludjax study`, with the plans beside this file."""

import sys
from pathlib import Path

from ludjax.cli._main import main

if __name__ == "__main__":
    sys.exit(main(["study", f"--plan_folder={Path(__file__).parent / 'plans'}", *sys.argv[1:]]))
