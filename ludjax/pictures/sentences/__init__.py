"""A plain sentence for a feature, made from its pattern alone. Private."""
