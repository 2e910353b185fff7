"""`check`: what is wrong with records, by the rules of LC's DCM Z1 and of the MARC 21 format."""
