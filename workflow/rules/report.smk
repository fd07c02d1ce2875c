# The report is always written. A last rule then fails the run if it lists a problem.


rule report:
    input:
        project.report_inputs(),
    output:
        page="report/index.html",
        provenance="results/provenance.json",
        problems="results/problems.txt",
    log:
        "results/logs/report.json",
    localrule: True
    params:
        revision=lambda wildcards: revision(HOME),
    shell:
        "{JOB} report {log:q} {HOME:q} {params.revision:q} {output:q}"


rule verify:
    input:
        page=rules.report.output.page,
        problems=rules.report.output.problems,
    output:
        "results/verified.txt",
    log:
        "results/logs/verify.json",
    localrule: True
    shell:
        "{JOB} verify {log:q} {input:q} {output:q}"
