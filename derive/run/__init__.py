"""Running the analysis: jobs and workers, the cache, and the safe writing of report folders."""
