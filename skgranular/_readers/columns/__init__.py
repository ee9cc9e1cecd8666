"""What formats and tables both decide: the weight, the relation, and a matrix's axes."""
