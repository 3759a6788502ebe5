"""Stored run ─▶ tables, figures, claims, page, comparison."""
