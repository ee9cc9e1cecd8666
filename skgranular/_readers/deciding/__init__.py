"""What a delimited file holds. All guessing about its rows and columns starts at `choice.py`."""
