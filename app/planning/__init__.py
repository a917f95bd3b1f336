"""Planning a study, and reading the plan."""
