"""What terms and codes mean: namespaces, the ma: ontology, code tables and the JSON-LD context."""
