"""What a thermal cycle makes of one steel."""
