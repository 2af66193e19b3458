"""The report's examples and published figures, recomputed and judged. Start at ``reproduction``."""
