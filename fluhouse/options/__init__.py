"""The requests that the pipeline's steps take. Each option is declared here, and only here.

The command's flag, the method's keyword and Dagster's config are made from that declaration. Every
command imports this package, so it imports nothing slow.
"""
