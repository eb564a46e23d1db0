"""`hpcrj prepare` turns a station's raw records into stacks, and a job that fits them.

`flags` declares the command's arguments, and `pipeline` runs its steps. These are in `options`,
`reading`, `processing`, `stacking` and `writing`. Each imports only from those before it, and from
`log`. Every command loads `flags`, so this file and `options/__init__.py` must import nothing.
"""
