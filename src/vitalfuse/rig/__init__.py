"""The rig file: reading it, checking it and finding the plugins it names."""
