"""The analyses behind the Make targets. Each writes to results/reference/."""
