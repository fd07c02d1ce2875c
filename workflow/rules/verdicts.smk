# Printed values and statements get their verdicts. These rules succeed whatever they are.


rule check:
    input:
        inputs("check"),
    output:
        directory("results/{paper}/claims/{topic}"),
    log:
        "results/logs/check/{paper}/{topic}.json",
    wildcard_constraints:
        paper=r"\w+",
        topic=r"\w+",
    priority: 1
    params:
        job=command("check"),
    shell:
        "{JOB} {params.job}"


rule compare:
    input:
        inputs("compare"),
    output:
        "results/comparison.csv",
    log:
        "results/logs/compare.json",
    localrule: True
    params:
        job=command("compare"),
    shell:
        "{JOB} {params.job}"


rule judge:
    input:
        inputs("judge"),
    output:
        "results/claims.csv",
    log:
        "results/logs/judge.json",
    localrule: True
    params:
        job=command("judge"),
    shell:
        "{JOB} {params.job}"
