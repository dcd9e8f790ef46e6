"""What is run and asked: one call, a second call, the drop; and the witnesses of the answers."""
