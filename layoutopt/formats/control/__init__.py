"""The controllers' own inputs and results."""
