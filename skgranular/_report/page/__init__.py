"""The page of `to_html`. Its markup, style and scripts are the other files here."""
