"""Headings and numbers: labels, normalized forms, and what identifies a record."""
