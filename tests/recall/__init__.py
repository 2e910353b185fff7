"""Questions about real LC records, each with the answer that the MARC itself gives.

`python -m tests.recall` prints how much of each answer SPARQL finds, with and without --link-to.
"""
