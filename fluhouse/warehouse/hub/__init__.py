"""The FluSight hub: its names for things, its checkouts, and submissions to it."""
