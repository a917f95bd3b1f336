"""A slow, plain planner written from docs/model.md alone. It shares only the tree and the loss law with the product."""
