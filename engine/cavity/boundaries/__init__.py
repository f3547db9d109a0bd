"""Where one phase ends and another begins."""
