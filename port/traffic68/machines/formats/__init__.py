"""FORMAT statements, and how each machine read and wrote a field."""
