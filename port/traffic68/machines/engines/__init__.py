"""Core storage, and the two ways of running a listing on it: compiled, and as plain Python."""
