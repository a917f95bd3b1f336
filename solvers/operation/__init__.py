"""Running a chosen plan: its dispatch, its cost lines and its value."""
