"""The command `skgranular`, and the files that it writes."""
