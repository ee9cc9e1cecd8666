"""Partitions at other scales than that of the shortest description, on one path of merges."""
