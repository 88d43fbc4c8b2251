"""The same as `ludjax train`."""

import sys

from ludjax.cli._main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
