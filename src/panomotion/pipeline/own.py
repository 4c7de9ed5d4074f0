"""The user's own methods, data sets and videos, added to the studies as rows, tables and pictures."""

from pathlib import Path

from panomotion.errors import InputError
from panomotion.flow.names import DEFAULT, PANORAMIC_NETWORKS, PLANAR
from panomotion.io.files import sha256
from panomotion.pipeline.config import Settings

_PLANAR_COLUMNS = [
    {"label": "EPE (px)", "metric": "epe", "interval": True},
    {"label": "AE (rad)", "metric": "ae", "digits": 3},
    {"label": "warping error", "metric": "warping_error"},
    {"label": "ms", "metric": "milliseconds", "digits": 0},
]
_PANORAMIC_COLUMNS = [
    {"label": "SEPE (mrad)", "metric": "sepe", "interval": True},
    {"label": "EPE (px)", "metric": "epe"},
    {"label": "EPE at poles", "metric": "epe", "region": "poles"},
    {"label": "EPE at equator", "metric": "epe", "region": "equator"},
    *_PLANAR_COLUMNS[1:],
]
_ADAPTED = {
    "kind": "view_synthesis",
    "network": "sfm-learner",
    "start": "depth:sfm-learner",
    "budget": "adapt",
    "options": {"smoothness": 0.2, "image_aware": True},
}


_STREAM = {"kind": "classify", "network": "resnet", "budget": "own-clips", "data": ["own-clips-flow"]}
_OWN_STREAMS = {
    f"own-{modality}": _STREAM | {"variant": {"modality": modality}, "augment": ["photometric"]}
    for modality in ("spatial", "motion")
}
_OWN_ACTIVITIES = _STREAM | {"kind": "join", "budget": "join", "start": list(_OWN_STREAMS)}
_WIDEST_CLIPS = 320


def own_clips(config: Settings, preset: Settings) -> dict[str, Settings]:
    """The data sets that the user's labelled videos make."""
    if not config["activities"]:
        return {}
    clips = {"labels": config["activities"], "width": min(preset["video_width"], _WIDEST_CLIPS)}
    return {"own-clips": clips, "own-clips-flow": {"flow_of": "own-clips", "method": DEFAULT}}


def resnet_start(config: Settings, preset: Settings, own: bool) -> Settings:
    """The image network that a ResNet stream starts from. On embedded clips, all families start from nothing."""
    source = config.get("resnet_weights") or f"timm/resnet{101 if preset['weights'] == 'released' else 18}.a1_in1k"
    if source == "none" or not (own or preset["weights"] == "released"):
        return {}
    file = Path(source).expanduser()
    return {"pretrained": source, "pretrained_sha256": sha256(file) if file.is_file() else None}


def _add_own_activities(study: Settings, recipes: dict[str, Settings]) -> None:
    recipes |= _OWN_STREAMS | {"own-activities": _OWN_ACTIVITIES}
    row = {"label": "two-stream ResNet", "method": "own-activities", "dataset": "own-clips-flow"}
    own = {"measured_on": "your held-out videos", "rows": [row]}
    study["tables"]["own"] = study["tables"]["table_2_1"] | own | {"title": "Your activities", "caption": "Per cent."}
    plot = {"title": "Your activities: confusions", "kind": "confusion", "probe": "activity"}
    study["plots"]["own"] = plot | own | {"columns": [{"label": "activities", "metric": "activity_confusion"}]}


def _own_leaderboard(name: str, own: Settings, rows: list[Settings], methods: Settings) -> Settings:
    planar = own.get("camera") == "planar"
    if planar:
        rows = [row for row in rows if methods.get(row["method"], row)["method"] in PLANAR]
    return {
        "title": f"Your data set: {own['label']}",
        "dataset": f"own-{name}",
        "measured_on": "your pairs",
        "rank": True,
        "rows": rows,
        "columns": _PLANAR_COLUMNS if planar else _PANORAMIC_COLUMNS,
    }


def _video_table(videos: dict[str, Settings]) -> Settings:
    return {
        "title": "Your videos",
        "caption": "Mean difference, in grey levels, between each frame and the next one warped back by the flow.",
        "measured_on": "your footage",
        "probe": "video",
        "heading": "video",
        "rows": [
            {"label": video["label"], "method": video.get("method", DEFAULT), "dataset": f"video-{name}"}
            for name, video in videos.items()
        ],
        "columns": [
            {"label": "warping error", "metric": "warping_error", "best": False},
            {"label": "with zero flow", "metric": "frame_difference", "best": False},
            {"label": "ms", "metric": "milliseconds", "digits": 0, "best": False},
        ],
    }


def add_own_material(studies: dict[str, Settings], recipes: dict[str, Settings], config: Settings) -> None:
    for name in config["methods"]:
        if name in (*PLANAR, *PANORAMIC_NETWORKS, *recipes):
            raise InputError(f"config: methods: '{name}' is the name of a built-in method: choose another")

    leaderboard = studies["leaderboard"]
    for grid in (*leaderboard["tables"].values(), *leaderboard["plots"].values()):
        if grid.get("own_methods"):
            grid["rows"] += [{"method": name} for name in config["methods"]]
    rows = leaderboard["tables"]["leaderboard"]["rows"]
    for name, own in config["datasets"].items():
        leaderboard["tables"][f"own-{name}"] = _own_leaderboard(name, own, rows, config["methods"])
    if config["videos"]:
        leaderboard["tables"]["videos"] = _video_table(config["videos"])

    if config["activities"]:
        _add_own_activities(studies["egok360"], recipes)
    travelling = {name: video for name, video in config["videos"].items() if video.get("depth")}
    if travelling:
        recipes["depth-adapted"] = _ADAPTED | {"data": [f"cylinders-{name}" for name in travelling]}
    for study in studies.values():
        for grid in (*study["tables"].values(), *study["plots"].values()):
            if grid.get("own_datasets"):
                grid["rows"] += [
                    {"label": own["label"], "dataset": f"own-{n}"} for n, own in config["datasets"].items()
                ]
        for picture in study["pictures"].values():
            if picture.get("own_videos"):
                form, videos = ("cylinders", travelling) if picture["kind"] == "depths" else ("video", config["videos"])
                picture["data"] |= {f"video {video['label']}": f"{form}-{name}" for name, video in videos.items()}
                if picture["kind"] == "depths" and travelling:
                    picture["methods"]["adapted to your videos"] = "depth-adapted"
    for recipe in recipes.values():
        if recipe["kind"] == "self_supervise":
            recipe["data"] += [f"video-{name}" for name, video in config["videos"].items() if video.get("train")]
