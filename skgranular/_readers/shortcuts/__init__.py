"""Compiled shortcuts for long lists of links."""
