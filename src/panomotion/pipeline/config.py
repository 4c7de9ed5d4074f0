"""The user's config, the preset and the studies: read, and checked before any job starts."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from panomotion.errors import InputError, unknown

Settings = dict[str, Any]


def read_yaml(path: Path) -> Settings:
    try:
        return yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error


def validate(settings: Settings, schema_path: Path, source: str) -> None:
    error = best_match(Draft202012Validator(read_yaml(schema_path)).iter_errors(settings))
    if error is None:
        return
    message = error.message
    if error.validator == "additionalProperties" and isinstance(error.schema, dict):
        message += f"; the keys are {', '.join(error.schema['properties'])}"
    raise InputError(f"{source}: {''.join(f'{part}: ' for part in error.absolute_path)}{message}")


def slug(text: str) -> str:
    """Letters and digits of any script, joined by hyphens: safe in paths, wildcards and links."""
    return re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", text)).strip("-").lower()


def _by_name(items: list[str | Settings] | None, key: str) -> dict[str, Settings]:
    """Own videos or data sets, each given as a path or as a mapping with one."""
    named: dict[str, Settings] = {}
    for item in items or []:
        item = {"path": item} if isinstance(item, str) else dict(item)
        path = Path(item["path"]).expanduser()
        if not path.exists():
            raise InputError(f"config: {key}: {path} does not exist (paths start from the working directory)")
        label = str(item.pop("name", path.stem if path.is_file() else path.resolve().name))
        name = slug(label)[:60] or "unnamed"
        if name in named:
            raise InputError(f"config: {key}: two entries are called '{name}': give one of them a `name`")
        named[name] = item | {"path": str(path), "label": label}
    return named


def load_config(given: Settings, project: Path) -> Settings:
    """The user's settings with defaults filled in, and own videos and data sets by name."""
    validate(given, project / "workflow/schemas/config.yaml", "config")
    config: Settings = {"preset": "quick", "device": "auto", "gpus": 1, "data_root": "datasets"} | given
    config["activities"] = config.get("activities") and str(Path(config["activities"]).expanduser())
    own = config.get("methods") or {}
    methods = {name: {"method": spec} if isinstance(spec, str) else spec for name, spec in own.items()}
    return config | {key: _by_name(config.get(key), key) for key in ("videos", "datasets")} | {"methods": methods}


def load_preset(name: str, project: Path) -> Settings:
    paths = {path.stem: path for path in sorted((project / "config/presets").glob("*.yaml"))}
    if name not in paths:
        raise unknown("preset", name, paths)
    preset = read_yaml(paths[name])
    validate(preset, project / "workflow/schemas/preset.yaml", f"config/presets/{name}.yaml")
    return preset


def _for_preset(node: Any, preset: str) -> Any:
    """Drop every list item and mapping value whose `presets` does not name this one."""

    def keeps(child: Any) -> bool:
        return not isinstance(child, dict) or preset in child.get("presets", [preset])

    if isinstance(node, list):
        return [_for_preset(child, preset) for child in node if keeps(child)]
    if isinstance(node, dict):
        return {key: _for_preset(child, preset) for key, child in node.items() if key != "presets" and keeps(child)}
    return node


def load_study(path: Path, preset: str, project: Path) -> Settings:
    """The study as this preset runs it, or nothing if it is only for others."""
    study = read_yaml(path)
    validate(study, project / "workflow/schemas/study.yaml", path.relative_to(project).as_posix())
    if preset not in study.get("presets", [preset]):
        return {}
    empty: Settings = {"models": {}, "methods": {}, "tables": {}, "plots": {}, "pictures": {}, "claims": []}
    return empty | _for_preset(study, preset)
