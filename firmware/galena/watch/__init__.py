"""One watcher for each part of the installation. Each names its own faults, once a second."""
