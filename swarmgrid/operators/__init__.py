"""Steps that several algorithms share. Their inner loops are compiled."""
