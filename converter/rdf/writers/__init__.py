"""Triples and records out, as text. Each RDF writer's pieces can be made apart and joined."""
