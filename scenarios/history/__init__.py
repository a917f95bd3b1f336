"""From dated history to a study's inputs: load blocks, and the moves of prices."""
