"""Decides whether the frees that an edit adds are safe, whether or not the finding behind it is true.

It is an abstract interpreter of the edited program's MIR, and shares nothing with the analysis that finds
leaks. It follows every path, those that unwind too, until no new state appears. It tracks an allocation only
while every operation on it is one that a table here allows. Anything else makes the allocation *escape*,
for good. A new free is refused if its allocation has escaped, and after a new free nothing may use it or let
it escape. Start at `check.py`.
"""
