"""Circuits of Clifford and T gates, with few T."""
