"""Strategies that follow rules or search without a proof. They import nothing from the optimiser."""
