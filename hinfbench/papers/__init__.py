"""One package for each paper, with `PAPERS`: its claims, figures and tables, from stored rows."""
