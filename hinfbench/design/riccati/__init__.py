"""H∞ design by two Riccati equations, as the algorithms were published."""
