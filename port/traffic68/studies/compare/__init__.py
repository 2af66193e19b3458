"""A replay against the proven optimum. Start at ``comparison``."""
