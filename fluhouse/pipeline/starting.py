"""The step that starts a home: its settings, and for a team the workflow that runs its week."""

import json
import re
import sys
from importlib import metadata
from pathlib import Path

import fluhouse
from fluhouse.errors import FluhouseError
from fluhouse.options.keeping import Init
from fluhouse.pipeline.keeping import located
from fluhouse.pipeline.session import Session
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.hub_descriptions import shipped_hubs

_TEMPLATES = Path(__file__).parent / "templates"
_IGNORED = """\
# What fluhouse makes. The backup keeps the store and the submissions.
/store/
/store-links/
/work/
/inbox/
/submissions/
/last-look/
/figures/
/fluhouse.duckdb
/*.html
/.last-backup.json
.*.from-backup
"""


def init(session: Session, request: Init) -> list[Path]:
    """Write the files that are not there yet, and return their paths. None is ever replaced."""
    home, is_team = session.home, request.kind == "team"
    if unknown := [hub for hub in request.hubs if hub not in shipped_hubs()]:
        raise FluhouseError(
            f"There is no shipped hub '{unknown[0]}'. Choose among {', '.join(shipped_hubs())}, "
            "and add any other to the settings afterwards."
        )
    url = request.backup and located(home, request.backup, Path.cwd())
    # A team's workflow restores and backs up in steps of its own.
    backup = f"url = {_quoted(url or 's3://bucket/flu')}\nfits = true"
    backup = backup if url and not is_team else "# " + backup.replace("\n", "\n# ")
    given = {
        "hubs": _quoted(list(request.hubs)),
        "places": _quoted(list(request.places)),
        "backup": f"# With a `url`, the weekly job restores and backs up.\n[backup]\n{backup}",
    }
    files = {home.settings_file: _filled(f"{request.kind}.toml", given)}
    if is_team:
        files |= _of_repository(home.path, (request.repository or Path.cwd()).resolve(), url)
    existing = [path for path in files if path.exists()]
    if len(existing) == len(files):
        raise FluhouseError(f"{existing[0]} is there already. Edit it, or move it away first.")
    session.warnings += [f"{path} is there already, and stays as it is." for path in existing]
    session.warnings += [
        f"Add this line to {path}, or the workflow lacks fluhouse: {files[path].splitlines()[-1]}"
        for path in existing
        if path.name == "requirements.txt" and b"fluhouse" not in path.read_bytes()
    ]
    for path in files.keys() - set(existing):
        write_atomically(path, files[path])
    return [path for path in files if path not in existing]


def _of_repository(home: Path, repository: Path, url: str | None) -> dict[Path, str]:
    """Make the workflow, what it installs, and the list of what git should leave alone."""
    if not home.is_relative_to(repository):
        if repository != Path.cwd().resolve():
            raise FluhouseError(f"The workflow needs the home inside {repository}. Change --home.")
        repository = home
    given = {
        "home": _quoted(home.relative_to(repository).as_posix()),
        "url": _quoted(url) if url else "${{ vars.FLUHOUSE_BACKUP }}",
        "python": f"{sys.version_info.major}.{sys.version_info.minor}",
    }
    return {
        repository / ".github" / "workflows" / "weekly.yml": _filled("weekly.yml", given),
        repository / "requirements.txt": _requirement(),
        home / ".gitignore": _IGNORED,
    }


def _requirement() -> str:
    """Name this very fluhouse for pip: by its commit if it came from git, or else its version."""
    source = json.loads(metadata.distribution("fluhouse").read_text("direct_url.json") or "{}")
    if commit := source.get("vcs_info", {}).get("commit_id"):
        return f"fluhouse[s3] @ git+{re.sub('//[^/]*@', '//', source['url'])}@{commit}\n"
    return (
        "# Where your workflow gets fluhouse. If no index has it, name a wheel or a git address:\n"
        "# fluhouse[s3] @ git+https://example.org/fluhouse.git@COMMIT\n"
        f"fluhouse[s3]=={fluhouse.__version__}\n"
    )


def _quoted(value: object) -> str:
    """Write a text or a list of texts as TOML and YAML both read it."""
    return json.dumps(value, ensure_ascii=False)


def _filled(name: str, given: dict[str, str]) -> str:
    text = (_TEMPLATES / name).read_text(encoding="utf-8")
    return re.sub(r"<% (\w+) %>", lambda found: given[found[1]], text)
