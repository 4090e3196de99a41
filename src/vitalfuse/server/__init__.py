"""The HTTP API and the live dashboard. See docs/outputs.md."""
