"""Simulation and calibration runs."""
