"""Plant ─▶ verified controller."""
