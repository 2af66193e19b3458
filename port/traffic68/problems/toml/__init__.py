"""A problem as a problem file. ``docs/problem-files.md`` is the format's manual."""
