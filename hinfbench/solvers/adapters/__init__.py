"""One module per solver, each with a `SOLVER`. None imports its solver until it is used."""
