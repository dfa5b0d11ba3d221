"""Helpers for the end-to-end tests. They share no code with the product."""
