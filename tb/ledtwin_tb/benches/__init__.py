"""One bench a chip. Each package has a `PLAN`, and its modules add their tests to it."""
