"""What the simulated camera looks at, and how it is drawn."""
