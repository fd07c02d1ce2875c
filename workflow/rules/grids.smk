# Grids are solved, witnessed and proved in chunks, which are then joined.
#
# Only chunks and checks go to a cluster. A chunk's wildcards hold no text of a user's.


rule solve:
    input:
        inputs("solve"),
    output:
        "results/chunks/{slug}/solve/{chunk}.csv",
    log:
        "results/chunks/{slug}/solve/{chunk}.json",
    params:
        job=command("solve"),
    shell:
        "{JOB} {params.job}"


rule witness:
    input:
        inputs("witness"),
    output:
        "results/chunks/{slug}/witness/{chunk}.csv",
    log:
        "results/chunks/{slug}/witness/{chunk}.json",
    priority: 2
    params:
        job=command("witness"),
    shell:
        "{JOB} {params.job}"


rule prove:
    input:
        inputs("prove"),
    output:
        "results/chunks/{slug}/prove/{chunk}.csv",
    log:
        "results/chunks/{slug}/prove/{chunk}.json",
    priority: 2
    params:
        job=command("prove"),
    shell:
        "{JOB} {params.job}"


rule gather:
    input:
        inputs("gather"),
    output:
        "results/{key}.csv",
        "results/logs/warnings/{key}.csv",
    log:
        "results/logs/gather/{key}.json",
    wildcard_constraints:
        key=any_of(plan.keys("gather")),
    localrule: True
    params:
        job=command("gather"),
    shell:
        "{JOB} {params.job}"


rule gather_witness:
    input:
        inputs("gather_witness"),
    output:
        "results/witness/{key}.csv",
    log:
        "results/logs/gather_witness/{key}.json",
    wildcard_constraints:
        key=any_of(plan.keys("gather_witness")),
    localrule: True
    params:
        job=command("gather_witness"),
    shell:
        "{JOB} {params.job}"


rule gather_proofs:
    input:
        inputs("gather_proofs"),
    output:
        "results/proofs/{key}.csv",
    log:
        "results/logs/gather_proofs/{key}.json",
    wildcard_constraints:
        key=any_of(plan.keys("gather_proofs")),
    localrule: True
    params:
        job=command("gather_proofs"),
    shell:
        "{JOB} {params.job}"
