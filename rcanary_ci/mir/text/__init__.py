"""The parser of rustc's dumps, and the differences between compilers."""
