"""The calls behind the files in stored_0_3/. Each is run in a folder that holds `INPUTS`."""

CHAINS = {"check": False, "seed": 7, "backend": "cpu"}
INPUTS = {
    "heavy.dimacs": "p edge 4 3\nn 1 100\nn 2 1\nn 3 1\nn 4 1\ne 1 2\ne 1 3\ne 1 4\n",
    "ignored.toml": """command = "anneal"
[parameters]
graph = "heavy.dimacs"
x = 0.5
sweeps = 40
check = false
[grid]
T = [1, 0.5]
""",
    "solved.toml": """command = "solve"
[parameters]
graph = "heavy.dimacs"
[grid]
seed = [1, 2]
""",
}
CAMPAIGNS = ["ignored", "solved"]  # both ran without the weights of their graph
# The arguments of anneal. Each has a checkpoint from its last part.
RESUMED = {
    "ignored": {"graph": "heavy.dimacs", "mu": (0, 1), "sweeps": 400, **CHAINS},
    "tempered": {"N": 30, "mu": (0, 1), "tempering": True, "sweeps": 400, "replicas": 4, **CHAINS},
    "lone": {"N": 25_000, "mu": 0, "sweeps": 1000, "replicas": 1, **CHAINS},
}
