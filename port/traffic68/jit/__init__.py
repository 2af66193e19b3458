"""How functions are marked for numba, and how their compiled code is kept on disk."""
