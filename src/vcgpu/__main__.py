"""`python -m vcgpu`, for where the script is not on the path."""

from vcgpu.cli.app import main

main()
