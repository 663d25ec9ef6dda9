"""Configs, sweeps, tables and plots."""
