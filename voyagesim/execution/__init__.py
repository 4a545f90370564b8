"""Running many simulations: on this machine's cores or on a Dask cluster, with finished cases stored on disk."""
