"""The tracing compiler, which turns a model's NumPy equations into vector code. See docs/compiler.md."""
