"""Writing a preset's tables, plots, claims and page."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from panomotion.errors import InputError
from panomotion.evaluation.provenance import read_provenance
from panomotion.io.files import atomic, write_text
from panomotion.io.parquet import write_table
from panomotion.report.cells import Spec, cell
from panomotion.report.claims import COLUMNS, claims_table
from panomotion.report.formats import FORMATS
from panomotion.report.results import Results
from panomotion.report.tables import build_table


def write_tables(study: Spec, folder: Path, preset: Spec) -> None:
    """Each of a study's tables in every format, into `folder`/tables."""
    results = Results(folder.parent)
    with atomic(folder / "tables") as draft:
        draft.mkdir()
        for name, grid in study["tables"].items():
            table = build_table(grid, results, preset["label"])
            for suffix, render in FORMATS.items():
                write_text(draft / f"{name}{suffix}", render(table))


def write_plot(name: str, plot: Spec, folder: Path) -> None:
    from panomotion.report.plots import draw_plot  # only plots need Matplotlib, which is slow to import

    draw_plot(folder / "figures" / f"{name}.png", plot, Results(folder.parent))


def _section(name: str, study: Spec, results: Results, preset: Spec) -> Spec:
    figures = {f"{name}/figures/{key}.png": plot for key, plot in study["plots"].items()}
    figures |= {f"{name}/figures/{key}.jpg": picture for key, picture in study["pictures"].items()}
    videos = study["tables"].get("videos", {"rows": []})
    return {
        "name": name,
        "title": study["title"],
        "summary": study.get("summary", ""),
        "tables": {key: build_table(grid, results, preset["label"]) for key, grid in study["tables"].items()},
        "figures": {path: spec for path, spec in figures.items() if (results.root / path).exists()},
        "previews": {f"videos/{cell(videos, row).run.name}/preview.mp4": row["label"] for row in videos["rows"]},
    }


def publish(studies: dict[str, Spec], root: Path, preset: Spec) -> None:
    """Write claims.parquet and index.html for the studies whose scores are all there."""
    results = Results(root)
    done = {name: study for name, study in studies.items() if not results.missing(study)}
    claims = claims_table(done, results)
    write_table(root / "claims.parquet", claims[COLUMNS], "claims", reduced_scale=preset["reduced"])

    runs = sorted({run for study in done.values() for run in study["runs"]})
    templates = Environment(
        loader=PackageLoader("panomotion.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = templates.get_template("page.html").render(
        title=preset.get("title", f"the {root.name} preset"),
        preset=preset,
        claims=claims.astype(object).where(claims.notna(), None).to_dict("records"),
        sections=[_section(name, study, results, preset) for name, study in done.items()],
        pending=[name for name in studies if name not in done],
        provenance={run: read_provenance(root / "runs" / run / "provenance.json") for run in runs},
    )
    write_text(root / "index.html", page)


def rebuild(studies: dict[str, Spec], root: Path, preset: Spec) -> None:
    """Everything that follows from the scores which exist, with no other job."""
    missing = {name: Results(root).missing(study) for name, study in studies.items()}
    if all(missing.values()):
        raise InputError(f"{root} holds no study's current scores: run a study first, or choose `--config preset=full`")
    for name, study in studies.items():
        if missing[name]:
            print(f"{name} is left as it is: {len(missing[name])} runs lack current scores, such as {missing[name][0]}")
            continue
        write_tables(study, root / name, preset)
        for key, plot in study["plots"].items():
            write_plot(key, plot, root / name)
    publish(studies, root, preset)
