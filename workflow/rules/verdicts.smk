# Printed values and statements get their verdicts. These rules succeed whatever they are.


rule check:
    input:
        lambda wildcards: project.claim_inputs(wildcards.paper, wildcards.topic),
    output:
        directory("results/{paper}/claims/{topic}"),
    log:
        "results/logs/check/{paper}/{topic}.json",
    wildcard_constraints:
        paper=r"\w+",
        topic=r"\w+",
    priority: 1
    params:
        folder=lambda wildcards: str(project.folder(wildcards.paper)),
    shell:
        "{JOB} check {log:q} {params.folder:q} {wildcards.topic} {output:q}"


rule compare:
    input:
        project.comparison_inputs(),
    output:
        "results/comparison.csv",
    log:
        "results/logs/compare.json",
    localrule: True
    shell:
        "{JOB} compare {log:q} {HOME:q}"


rule judge:
    input:
        project.verdict_inputs(),
    output:
        "results/claims.csv",
    log:
        "results/logs/judge.json",
    localrule: True
    shell:
        "{JOB} judge {log:q} {HOME:q}"
