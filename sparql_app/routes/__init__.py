"""One router for each thing that the service offers.

Handlers that are quick whatever the request are `async`, and run without a change of thread.
"""
