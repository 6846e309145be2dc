"""Many solves on one pool of workers: sweeps, and advice on single changes to a site."""
