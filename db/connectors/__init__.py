"""Asset databases and registers: mappings, reading, merging into a study, and publishing."""
