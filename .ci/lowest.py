"""Print the lowest version of each dependency that pyproject.toml declares, as pip's pins."""

from importlib.metadata import requires

for requirement in requires("skgranular") or []:
    name, _, marker = requirement.partition(";")
    if not marker or "plot" in marker:
        assert ">=" in name, f"{name} declares no lowest version"
        print(name.replace(">=", "=="))
