"""Reads a table by its description. `formats` is the way in, and `guessing` drafts one."""
