"""A benchmark harness for the numerical methods of H∞ and H2 control."""
