"""Simulators of Clifford and T circuits, which follow arithmetic as what it means."""
