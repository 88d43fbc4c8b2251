"""A run's agent against Fairy-Stockfish in Breakthrough, or against an exact solver's verdicts in Connect Four."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # third_party is not installed with the package

from third_party.specialists import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
