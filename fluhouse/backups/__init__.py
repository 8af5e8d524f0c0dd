"""Backing a home up to a folder or a bucket, and restoring it."""
