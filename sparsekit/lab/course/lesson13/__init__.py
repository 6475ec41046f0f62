"""Lesson 13: beyond the papers."""
