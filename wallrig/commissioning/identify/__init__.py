"""`wallrig identify`: small moves on the loaded wall, the fits to them, and saving what they show."""
