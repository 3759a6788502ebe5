"""The references. They share no code with any formulation or solver."""
