"""The engine for functions that can only be called: a library's, or a user's own."""
