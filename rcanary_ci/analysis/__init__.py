"""The leak-free model: IR in, findings and coverage out, with no disk, network or environment."""
