"""The methods of design. A module here is found by itself, and lists its own in `DESIGNERS`."""
