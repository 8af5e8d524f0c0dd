"""The papers' experiments, and what they share: a contract, a lab and a table of results."""
