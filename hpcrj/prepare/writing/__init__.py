"""The contents of the output files: the job, its data, the report and the figure."""
