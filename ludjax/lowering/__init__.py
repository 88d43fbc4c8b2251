"""From terms of the core to wires: whole-board bit operations where a rule allows them, and else loops. Private."""
