"""Closed forms. The numerical methods are compared with these, and never read them."""
