"""How a large job is run: inputs, workers, and the way from records to a file."""
