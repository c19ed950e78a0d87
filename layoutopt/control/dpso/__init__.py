"""Distributed particle swarms with power limits (Gionfra et al. 2019)."""
