"""Read networks from files. Each format yields a `Listing`, and one function builds the graph."""
