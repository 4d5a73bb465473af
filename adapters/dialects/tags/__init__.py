"""Gateways that publish a controller's tags, in a shape that the plant file describes."""
