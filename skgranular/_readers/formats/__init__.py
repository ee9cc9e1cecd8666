"""A reader for each format that says what it holds, such as GraphML and Pajek."""
