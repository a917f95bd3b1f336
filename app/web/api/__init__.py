"""The JSON API. Its routes and keys are kept from one release to the next."""
