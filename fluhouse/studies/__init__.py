"""The papers' experiments, and what they share: a contract, a runner and a table of results."""
