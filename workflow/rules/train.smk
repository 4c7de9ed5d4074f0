# Models. A job's resumable state lies beside its weights, and is no output, because Snakemake would delete it.


rule fetch_weights:
    output:
        weights=f"{ROOT}/models/released/{{name}}.pth",
    log:
        f"{ROOT}/logs/download/{{name}}.weights.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("download"),
        runtime=minutes_for("download"),
        gpu=0,
    script:
        "../scripts/fetch_weights.py"


rule train_planar:
    input:
        needs_in(PLAN.models),
    output:
        f"{ROOT}/models/{{name}}/weights.safetensors",
    log:
        f"{ROOT}/logs/train/{{name}}.log",
    wildcard_constraints:
        name=models_of("pretrain"),
    priority: -1
    conda:
        ENVIRONMENT
    threads: PLAN.preset["training_threads"]
    resources:
        mem_mb=memory_for("train"),
        runtime=minutes_for("train"),
        gpu=gpus_in(PLAN.models),
    params:
        job=job_in(PLAN.models),
        device=DEVICE,
    script:
        "../scripts/train.py"


use rule train_planar as fine_tune with:
    wildcard_constraints:
        name=models_of("fine_tune"),


use rule train_planar as transform with:
    wildcard_constraints:
        name=models_of("transform"),


use rule train_planar as refine with:
    wildcard_constraints:
        name=models_of("refine"),


use rule train_planar as self_supervise with:
    wildcard_constraints:
        name=models_of("self_supervise"),


use rule train_planar as project with:
    wildcard_constraints:
        name=models_of("project"),


use rule train_planar as fuse with:
    wildcard_constraints:
        name=models_of("fuse"),


use rule train_planar as siamese with:
    wildcard_constraints:
        name=models_of("siamese"),


use rule train_planar as view_synthesis with:
    wildcard_constraints:
        name=models_of("view_synthesis"),


use rule train_planar as simsiam with:
    wildcard_constraints:
        name=models_of("simsiam"),


use rule train_planar as classify with:
    wildcard_constraints:
        name=models_of("classify"),


use rule train_planar as join with:
    wildcard_constraints:
        name=models_of("join"),


rule pretrain:
    input:
        [PLAN.models[name]["weights"] for name in PLAN.pretraining],


rule ship_model:
    input:
        weights=f"{ROOT}/models/{{name}}/weights.safetensors",
    output:
        touch(f"{ROOT}/models/{{name}}/shipped"),
    log:
        f"{ROOT}/logs/ship/{{name}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("report"),
        runtime=minutes_for("report"),
        gpu=0,
    params:
        preset=PLAN.config["preset"],
    script:
        "../scripts/ship.py"
