"""How triples are spelled: terms, profiles and file formats."""
