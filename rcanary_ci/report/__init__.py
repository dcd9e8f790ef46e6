"""The finding type and its renderers."""
