"""`ludjax benchmark` on the paper's ten game variants, beside whichever peers are installed."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # third_party is not installed with the package

from ludjax.cli._main import main

if __name__ == "__main__":
    sys.exit(main(["benchmark", "--suite=third_party.benchmark_suite", *sys.argv[1:]]))
