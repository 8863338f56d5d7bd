"""One propagator a module. Each explains its prunings; see docs/extending.md."""
