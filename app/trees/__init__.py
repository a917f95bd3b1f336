"""Use cases: looking at a tree, cutting it down, and turning history into a study's inputs."""
