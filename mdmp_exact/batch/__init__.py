"""Many problems at once, on local processes or a Dask cluster, where any one may fail alone."""
