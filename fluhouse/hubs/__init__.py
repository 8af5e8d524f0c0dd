"""A hub's rules and names, and checking and writing submissions to it."""
