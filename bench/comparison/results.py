"""What is kept of each row, as a JSON file in the work folder."""
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .figures import Run
from .processes import Failure


@dataclass
class Result:
    runs: list[Run] = field(default_factory=list)
    problem: str = ""  # why there are no runs
    failed: bool = False
    build_id: str = ""
    commit: str = ""
    date: str = ""
    machine: str = ""
    seconds: float = 0


def write_whole(path: Path, text: str) -> None:
    """Leave the old file or the new one, whenever this is stopped."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".new")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)


def save(folder: Path, name: str, result: Result) -> None:
    write_whole(folder / f"results/{name}.json", json.dumps(asdict(result), indent=1) + "\n")


def load(folder: Path, name: str) -> Result:
    path = folder / f"results/{name}.json"
    try:
        return Result(**json.loads(path.read_text())) if path.exists() else Result()
    except (ValueError, TypeError) as error:
        raise Failure(f"{path} is damaged: {error}") from error
