"""Bytes to rows of text cells."""
