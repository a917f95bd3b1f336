"""The version that packages and stored runs carry."""

VERSION = "0.1.0"
