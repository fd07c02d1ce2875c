# The data of figures that are no grids, and the drawing of all figures.


rule series:
    input:
        lambda wildcards: code("series", f"queue_lib.papers.{item(wildcards).owner}.figures"),
    output:
        "results/{key}.csv",
    log:
        "results/logs/series/{key}.json",
    wildcard_constraints:
        key=any_of(project.keys("series")),
    localrule: True
    shell:
        "{JOB} series {log:q} {wildcards.key:q} {output:q}"


rule differences:
    input:
        lambda wildcards: project.difference_inputs(wildcards.key),
    output:
        "results/{key}.csv",
    log:
        "results/logs/differences/{key}.json",
    wildcard_constraints:
        key=any_of(project.keys("differences")),
    localrule: True
    shell:
        "{JOB} differences {log:q} {HOME:q} {wildcards.key:q}"


rule draw:
    input:
        code("draw"),
        data="results/{key}.csv",
    output:
        svg="results/{key}.svg",
        pdf="results/{key}.pdf",
    log:
        "results/logs/draw/{key}.json",
    localrule: True
    params:
        plot=lambda wildcards: project.plot(wildcards.key),
    shell:
        "{JOB} draw {log:q} {input.data:q} {params.plot:q} {output.svg:q} {output.pdf:q}"
