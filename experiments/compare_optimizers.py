"""The same as `ludjax compare_optimizers`."""

import sys

from ludjax.cli._main import main

if __name__ == "__main__":
    sys.exit(main(["compare_optimizers", *sys.argv[1:]]))
