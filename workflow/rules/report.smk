# Tables, plots, claims and the page. They read scores and nothing else.


wildcard_constraints:
    study=one_of(PLAN.studies),


rule study_tables:
    input:
        study_scores,
    output:
        report(directory(f"{ROOT}/{{study}}/tables"), patterns=["{table}.csv"], category="{study}"),
    log:
        f"{ROOT}/logs/{{study}}/tables.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("report"),
        runtime=minutes_for("report"),
        gpu=0,
    params:
        study=lambda wildcards: PLAN.studies[wildcards.study],
        preset={key: PLAN.preset[key] for key in ("label", "reduced")},
    script:
        "../scripts/study_tables.py"


rule plot:
    input:
        study_scores,
    output:
        report(f"{ROOT}/{{study}}/figures/{{name}}.png", category="{study}"),
    log:
        f"{ROOT}/logs/{{study}}/figures/{{name}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("report"),
        runtime=minutes_for("report"),
        gpu=0,
    params:
        plot=lambda wildcards: PLAN.studies[wildcards.study]["plots"][wildcards.name],
    script:
        "../scripts/plot.py"


rule page:
    input:
        [study_results(study) for study in PLAN.studies],
    output:
        page=f"{ROOT}/index.html",
        claims=f"{ROOT}/claims.parquet",
    log:
        f"{ROOT}/logs/page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("report"),
        runtime=minutes_for("report"),
        gpu=0,
    params:
        studies=PLAN.studies,
        preset={key: PLAN.preset[key] for key in ("label", "reduced")},
    script:
        "../scripts/page.py"


rule tables:
    log:
        f"{ROOT}/logs/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("report"),
        runtime=minutes_for("report"),
        gpu=0,
    params:
        studies=PLAN.studies,
        preset={key: PLAN.preset[key] for key in ("label", "reduced")},
    script:
        "../scripts/rebuild.py"
