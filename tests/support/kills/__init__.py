"""Kills the cache and the index under load, and holds them to what they had promised."""
