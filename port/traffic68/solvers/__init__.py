"""The modern solver, and the report's methods in clean form. Nothing here imports ``programs``."""
