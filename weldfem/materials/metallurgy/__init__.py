"""The phases, grain size and hardness of ferritic steel."""
