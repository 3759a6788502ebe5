"""Text as people type it ─▶ data with line numbers."""
