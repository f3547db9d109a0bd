"""The public functions. Each checks its arguments into specs, and makes one call with them."""
