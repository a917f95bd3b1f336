"""Futures: scenario trees, price lattices, weather and load blocks."""
