"""Writes a spec's data in the format that a file name asks for."""

import json
from pathlib import Path
from typing import Any

from patrolc_compiler.checks.reading import spec_format
from patrolc_grammar.writer import write_patrol
from patrolc_spec.errors import UsageError
from patrolc_spec.yaml_writer import write_yaml


def spec_text(data: dict[str, Any], path: Path | None, heading: str = "") -> str:
    """`.patrol` where there is no path. `heading` is a comment, where the format has them."""
    suffix = ".patrol" if path is None else spec_format(path)
    if suffix == ".ggame":
        raise UsageError("patrolc reads .ggame files but does not write them; name a .patrol, .yaml or .json file")
    if suffix == ".json":
        return json.dumps(data, indent=2, ensure_ascii=False) + "\n"
    comment = "".join(f"# {line}\n" for line in heading.splitlines())
    return comment + (write_patrol(data) if suffix == ".patrol" else write_yaml(data))
