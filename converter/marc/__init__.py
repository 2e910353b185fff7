"""What a record says: its forms and fields, its headings, numbers and dates."""
