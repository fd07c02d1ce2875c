# The data of figures that are no grids, and the drawing of all figures.


rule series:
    input:
        inputs("series"),
    output:
        "results/{key}.csv",
    log:
        "results/logs/series/{key}.json",
    wildcard_constraints:
        key=any_of(plan.keys("series")),
    localrule: True
    params:
        job=command("series"),
    shell:
        "{JOB} {params.job}"


rule differences:
    input:
        inputs("differences"),
    output:
        "results/{key}.csv",
    log:
        "results/logs/differences/{key}.json",
    wildcard_constraints:
        key=any_of(plan.keys("differences")),
    localrule: True
    params:
        job=command("differences"),
    shell:
        "{JOB} {params.job}"


rule fit:
    input:
        inputs("fit"),
    output:
        "results/{key}.csv",
    log:
        "results/logs/fit/{key}.json",
    wildcard_constraints:
        key=any_of(plan.keys("fit")),
    localrule: True
    params:
        job=command("fit"),
    shell:
        "{JOB} {params.job}"


rule draw:
    input:
        inputs("draw"),
    output:
        "results/{key}.svg",
        "results/{key}.pdf",
    log:
        "results/logs/draw/{key}.json",
    wildcard_constraints:
        key=any_of(plan.keys("draw")),
    localrule: True
    params:
        job=command("draw"),
    shell:
        "{JOB} {params.job}"
