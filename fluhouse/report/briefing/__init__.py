"""A place's briefing: what is new, how bad it is, whether it is rising, and when it peaks."""
