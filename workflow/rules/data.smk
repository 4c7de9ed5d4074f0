# download | render → prepare → augment: every data set becomes a store in results/<preset>/data/.


rule download:
    output:
        touch(f"{ROOT}/.made/downloads/{{source}}"),
    log:
        f"{ROOT}/logs/download/{{source}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("download"),
        runtime=minutes_for("download"),
        gpu=0,
    params:
        folder=download_folder,
    script:
        "../scripts/download.py"


rule render:
    input:
        needs_in(PLAN.datasets),
    output:
        directory(f"{ROOT}/data/{{name}}"),
    log:
        f"{ROOT}/logs/data/{{name}}.log",
    wildcard_constraints:
        name=datasets_with("scenes", "scripted"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("data"),
        runtime=minutes_for("data"),
        gpu=gpus_in(PLAN.datasets),
    params:
        job=job_in(PLAN.datasets),
        device=DEVICE,
    script:
        "../scripts/make_store.py"


use rule render as prepare with:
    wildcard_constraints:
        name=datasets_with("source", "path", "video", "labels"),


use rule render as augment with:
    wildcard_constraints:
        name=datasets_with("wraps", "flow_of", "edits_of"),
