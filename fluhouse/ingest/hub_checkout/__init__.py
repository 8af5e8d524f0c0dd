"""Loading a local checkout of a hub, and only what is new in it."""
