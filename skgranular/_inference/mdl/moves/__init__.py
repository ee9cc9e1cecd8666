"""Ways to change a partition: sweeps, merges, splits and tight groups. They only propose."""
