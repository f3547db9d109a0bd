"""Many small graphs, each made and solved exactly inside a kernel."""
