"""Builds a Cargo project and collects its MIR and type definitions."""
