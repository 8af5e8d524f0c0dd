"""Analysts' own features: each `.sql` file in the home's `sql/` folder is one."""
