"""From a signal to lines with error bars. docs/refinement.md explains the method."""
