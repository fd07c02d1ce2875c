# The report is always written. A last rule then fails the run if it lists a problem.


rule report:
    input:
        inputs("report"),
    output:
        page="report/index.html",
        provenance="results/provenance.json",
        problems="results/problems.txt",
    log:
        "results/logs/report.json",
    localrule: True
    params:
        job=command("report"),
    shell:
        "{JOB} {params.job}"


rule verify:
    input:
        inputs("verify"),
    output:
        "results/verified.txt",
    log:
        "results/logs/verify.json",
    localrule: True
    params:
        job=command("verify"),
    shell:
        "{JOB} {params.job}"


rule report_grids:
    input:
        inputs("report_grids"),
    output:
        "report/grids.html",
        "results/grids.comparison.csv",
        "results/grids.problems.txt",
    log:
        "results/logs/report_grids.json",
    localrule: True
    params:
        job=command("report_grids"),
    shell:
        "{JOB} {params.job}"


# The target that leaves out the papers.
rule grids:
    input:
        inputs("grids"),
    output:
        "results/grids.verified.txt",
    log:
        "results/logs/grids.json",
    localrule: True
    params:
        job=command("grids"),
    shell:
        "{JOB} {params.job}"
