"""Keeps a store current from OAI-PMH providers.

`provider` speaks the protocol, `spool` saves the pages of a list, `items` decides what they mean
for the store's records, and `harvesting` runs all that for each of a store's `sources`.
"""
