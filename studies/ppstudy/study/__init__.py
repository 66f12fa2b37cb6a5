"""From a config to cells, jobs, stored results and power."""
