"""Price decomposition: with the coupling rows priced, each asset is a small dynamic program over the tree."""
