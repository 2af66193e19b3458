"""The report's published figures, recomputed and judged. Start at ``reproduction``."""
