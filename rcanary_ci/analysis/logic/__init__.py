"""Terms, SMT-LIB2 and Z3."""
