"""Weather files as their publishers write them, and the stored series and models."""
