# Grids are solved and witnessed in chunks, which are then joined.
#
# Only chunks and checks go to a cluster. A chunk's wildcards hold no text of a user's.


rule solve:
    input:
        lambda wildcards: project.chunk_inputs("solve", wildcards.slug),
    output:
        "results/chunks/{slug}/solve-{fingerprint}/{chunk}.csv",
    log:
        "results/chunks/{slug}/solve-{fingerprint}/{chunk}.json",
    params:
        grid=lambda wildcards: str(project.by_slug(wildcards.slug).source),
    shell:
        "{JOB} solve {log:q} {params.grid:q} {wildcards.fingerprint} {wildcards.chunk} {output:q}"


rule witness:
    input:
        lambda wildcards: project.chunk_inputs("witness", wildcards.slug),
    output:
        "results/chunks/{slug}/witness-{fingerprint}/{chunk}.csv",
    log:
        "results/chunks/{slug}/witness-{fingerprint}/{chunk}.json",
    priority: 2
    params:
        grid=lambda wildcards: str(project.by_slug(wildcards.slug).source),
    shell:
        "{JOB} witness {log:q} {params.grid:q} {wildcards.fingerprint} {wildcards.chunk} {output:q}"


rule gather:
    input:
        code("gather"),
        lambda wildcards: item(wildcards).source,
        chunks=lambda wildcards: item(wildcards).chunks("solve"),
    output:
        "results/{key}.csv",
    log:
        "results/logs/gather/{key}.json",
    wildcard_constraints:
        key=any_of(project.keys("gather")),
    localrule: True
    params:
        last=lambda wildcards, input: input.chunks[-1],
        keep=lambda wildcards: item(wildcards).grid.keep_refused,
    shell:
        "{JOB} gather {log:q} {params.last:q} {params.keep} {output:q}"


rule gather_witness:
    input:
        code("gather"),
        lambda wildcards: item(wildcards).source,
        chunks=lambda wildcards: item(wildcards).chunks("witness"),
    output:
        "results/witness/{key}.csv",
    log:
        "results/logs/gather_witness/{key}.json",
    wildcard_constraints:
        key=any_of(project.keys("gather")),
    localrule: True
    params:
        last=lambda wildcards, input: input.chunks[-1],
    shell:
        "{JOB} gather {log:q} {params.last:q} True {output:q}"
