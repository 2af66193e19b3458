"""The report's maximum principle in clean form. ``method`` opens with a guide."""
