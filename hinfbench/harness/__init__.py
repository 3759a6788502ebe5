"""Config ─▶ tasks ─▶ rows ─▶ store. Knows no control theory."""
