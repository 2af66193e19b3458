"""The modern solver. ``method`` opens with a guide to these files."""
