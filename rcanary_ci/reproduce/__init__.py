"""Finds leaks by running generated calls of a library's safe public API, in a sandbox."""
