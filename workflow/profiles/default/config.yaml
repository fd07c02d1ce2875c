cores: all
keep-going: true
rerun-incomplete: true
scheduler: greedy
# Each job's rule and inputs are left out; the progress and all errors are shown.
quiet: [rules, host, reason]
