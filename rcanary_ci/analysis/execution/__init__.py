"""The ownership-token model: runs MIR symbolically, and so writes the constraints."""
