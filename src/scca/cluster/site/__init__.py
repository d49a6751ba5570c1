"""The job that starts Dask workers, from the config and a site's jobqueue.yaml."""
