"""What the player shows of a run. Start at ``frames``."""
