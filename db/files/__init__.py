"""Files as people save them: the one table reader, TOML records, and writers."""
