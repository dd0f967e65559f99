"""The YAML schema, the presets, and the lines that run the stages."""
