"""The kinds of map that `ppstudy map` makes. Their numbers come from `ppstudy.summaries`."""
