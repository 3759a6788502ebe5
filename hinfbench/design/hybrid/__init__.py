"""The default design. Start with `steps.py`, which lists what it tries, in order."""
