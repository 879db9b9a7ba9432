"""Solves a community by its meters, which meet only in the links."""
