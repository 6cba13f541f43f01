"""One module a package. Each function is named after a kind of job, does the untimed set-up, and
returns the call to be timed. These run under the package's own interpreter, so apart from
`ours` they import nothing from latticegf.
"""
