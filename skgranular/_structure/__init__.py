"""Layers and patterns. Above the first layer, all work is on counts between blocks."""
