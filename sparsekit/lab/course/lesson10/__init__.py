"""Declipping compared."""
