"""Dates: EDTF itself, the ways that catalogers record dates, and dates in words."""
