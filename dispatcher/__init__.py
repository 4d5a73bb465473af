"""The model, the pure core and the service of mill-dispatcher."""
