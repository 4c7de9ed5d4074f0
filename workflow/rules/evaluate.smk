# Runs: one method on one data set or video, giving scores.parquet and provenance.json.


rule evaluate:
    input:
        needs_in(PLAN.runs),
    output:
        scores=scores_of("{name}"),
        provenance=f"{ROOT}/runs/{{name}}/provenance.json",
        marker=touch(marker_of("{name}")),
    log:
        f"{ROOT}/logs/evaluate/{{name}}.log",
    wildcard_constraints:
        name=runs_of(videos=False),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("evaluate"),
        runtime=minutes_for("evaluate"),
        gpu=gpus_in(PLAN.runs),
    params:
        job=job_in(PLAN.runs),
        device=DEVICE,
    script:
        "../scripts/evaluate.py"


rule video_chunk:
    input:
        needs_in(PLAN.runs),
    output:
        temp(touch(marker_of("chunks/{name}/{chunk}"))),
    log:
        f"{ROOT}/logs/evaluate/{{name}}.{{chunk}}.log",
    wildcard_constraints:
        name=runs_of(videos=True),
        chunk=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("evaluate"),
        runtime=minutes_for("evaluate"),
        gpu=gpus_in(PLAN.runs),
    params:
        job=job_in(PLAN.runs),
        device=DEVICE,
    script:
        "../scripts/video_chunk.py"


use rule evaluate as video with:
    input:
        needs_in(PLAN.runs),
        chunks_of,
    output:
        scores=scores_of("{name}"),
        provenance=f"{ROOT}/runs/{{name}}/provenance.json",
        marker=touch(marker_of("{name}")),
        flow=directory(f"{ROOT}/videos/{{name}}"),
    wildcard_constraints:
        name=runs_of(videos=True),


rule picture:
    input:
        needs_in(PLAN.pictures),
    output:
        picture=f"{ROOT}/{{name}}.jpg",
        provenance=f"{ROOT}/{{name}}.json",
        marker=touch(marker_of("{name}")),
    log:
        f"{ROOT}/logs/{{name}}.log",
    wildcard_constraints:
        name=one_of(OWN_PICTURES),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("evaluate"),
        runtime=minutes_for("evaluate"),
        gpu=gpus_in(PLAN.pictures),
    params:
        job=job_in(PLAN.pictures),
        device=DEVICE,
    script:
        "../scripts/picture.py"
