"""A problem as a deck: punching it, and finding it again on the cards."""
