# The plan, and the functions that rules use to look things up in it.

from panomotion.errors import InputError
from panomotion.pipeline.plan import Plan
from panomotion.pipeline.reuse import is_adopted, one_of


def stop(message):
    print(f"panomotion: {message}", file=sys.stderr)
    sys.exit(2)


try:
    PLAN = Plan(config, PROJECT)
except InputError as error:
    stop(error)

ROOT, DEVICE = PLAN.root, PLAN.config["device"]
ENVIRONMENT = str(PROJECT / "workflow/envs/panomotion.yaml")
DATA_ROOT = Path(PLAN.config["data_root"]).expanduser()


def scores_of(run):
    return f"{ROOT}/runs/{run}/scores.parquet"


def marker_of(name):
    return f"{ROOT}/.made/{name}"


# The others are committed, and taken as they are.
OWN_RUNS = [
    run
    for run, job in PLAN.runs.items()
    if not is_adopted(job["fingerprint"], scores_of(run), f"{ROOT}/runs/{run}/provenance.json", marker_of(run))
]
OWN_PICTURES = [
    name
    for name, job in PLAN.pictures.items()
    if not is_adopted(job["fingerprint"], f"{ROOT}/{name}.jpg", f"{ROOT}/{name}.json", marker_of(name))
]


def datasets_with(*keys):
    return one_of(name for name, job in PLAN.datasets.items() if job["settings"].keys() & set(keys))


def models_of(kind):
    return one_of(name for name, job in PLAN.models.items() if job["settings"]["stage"]["kind"] == kind)


def runs_of(videos):
    return one_of(run for run in OWN_RUNS if (PLAN.runs[run]["settings"]["probe"] == "video") == videos)


def job_in(jobs):
    return lambda wildcards: jobs[wildcards.name]


def needs_in(jobs):
    return lambda wildcards: jobs[wildcards.name]["needs"]


def chunks_of(wildcards):
    """A short video needs no job but its own."""
    chunks = PLAN.runs[wildcards.name]["chunks"]
    return [marker_of(f"chunks/{wildcards.name}/{chunk}") for chunk in range(chunks) if chunks > 1]


def study_scores(wildcards):
    return [scores_of(run) for run in PLAN.studies[wildcards.study]["runs"]]


def study_results(name):
    study = PLAN.studies[name]
    pictures = [f"{name}/figures/{picture}" for picture in study["pictures"]]
    return [
        f"{ROOT}/{name}/tables",
        *(f"{ROOT}/{name}/figures/{plot}.png" for plot in study["plots"]),
        *(f"{ROOT}/{picture}.jpg" for picture in pictures),
        *(marker_of(made) for made in [*study["runs"], *pictures] if made in OWN_RUNS + OWN_PICTURES),
    ]


MISSING_DATA = {}


def download_folder(wildcards):
    """Snakemake asks this only for the downloads that the target needs, which is the moment to warn about them."""
    from panomotion.data.sources.catalogue import needs_user

    folder = DATA_ROOT / wildcards.source
    if wildcards.source not in MISSING_DATA and (advice := needs_user(wildcards.source, folder)):
        MISSING_DATA[wildcards.source] = advice
        logger.warning(f"panomotion: {advice}")
    return str(folder)


def stop_for_missing_data():
    needed = [job.wildcards.source for job in workflow.dag.needrun_jobs() if job.rule.name == "download"]
    if missing := [source for source in needed if source in MISSING_DATA]:
        stop(f"no job was started, because these data sets must be fetched by hand (see above): {', '.join(missing)}")


def refresh_page():
    """A single study's target does not ask for the page, which would need all studies."""
    if any(job.rule.name in ("study_tables", "plot", "picture") for job in workflow.dag.finished_jobs):
        from panomotion.report.build import publish

        publish(PLAN.studies, Path(ROOT), PLAN.preset)
        logger.info(f"Results: {ROOT}/index.html")
