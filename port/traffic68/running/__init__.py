"""Puts a deck in a machine, runs its program, and collects the results."""
