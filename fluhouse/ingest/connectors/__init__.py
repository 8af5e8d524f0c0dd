"""Public sources. Each writes files, which are then loaded like any others."""
