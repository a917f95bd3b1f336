"""From a study to its best plan."""
