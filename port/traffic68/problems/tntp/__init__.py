"""A problem as TNTP files. ``docs/tntp.md`` has the rules."""
