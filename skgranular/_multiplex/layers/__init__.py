"""Nest blocks into coarser and coarser layers."""
