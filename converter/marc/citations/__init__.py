"""Reads the prose of a 670: which source it cites, and what that says of a birth and a death."""
