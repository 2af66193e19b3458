"""A problem as TNTP files. ``docs/problem-files.md`` has the rules."""
