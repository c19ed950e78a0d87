"""Partitioned predictive control of the power (Siniscalchi-Minna et al. 2020)."""
