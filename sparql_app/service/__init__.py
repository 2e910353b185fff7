"""What the routes share: the open store, the downloads, and responses that can be cached."""
