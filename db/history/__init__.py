"""Readers of dated tables and of paths, over the one table reader."""
