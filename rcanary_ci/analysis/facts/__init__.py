"""What a program says before anything is evaluated: control flow, calls, moves and the interface."""
