"""The stages of scripts/gpu-check. They reach vcgpu only in processes that can be killed."""
