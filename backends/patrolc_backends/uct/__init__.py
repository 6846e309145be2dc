"""Mixed-UCT (Karwowski and Mańdziuk), as the paper gives it and tuned."""
