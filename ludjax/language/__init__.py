"""From .lud text to a tree: syntax, defines and options. It knows no rule. Private."""
