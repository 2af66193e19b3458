"""A problem as a deck: punching it, and reading it back from the cards."""
