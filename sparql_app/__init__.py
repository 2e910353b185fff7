"""The service and the command line. Their routes and flags are public; these modules are not."""
