"""What one cell says. Parsers raise ValueError with the rest of a sentence."""
