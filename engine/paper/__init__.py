"""The table and the figures of Hartmann and Weigt's paper, made afresh."""
