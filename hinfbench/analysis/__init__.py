"""System ─▶ its norm, or an interval round it, by whichever route fits the model."""
