"""Questions that are answered by planning changed copies of a study."""
