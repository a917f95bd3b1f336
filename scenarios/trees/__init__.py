"""The parts from which scenario trees are built, checked and cut down."""
