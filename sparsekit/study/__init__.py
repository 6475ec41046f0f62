"""Experiments on the methods: sweeps, listening tests and classification."""
