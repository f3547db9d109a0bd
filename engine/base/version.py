"""The version of the product, and of the files that it stores."""

__version__ = "0.4.0"
SCHEMA = 1
