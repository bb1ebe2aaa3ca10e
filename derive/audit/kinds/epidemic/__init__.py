"""Claims about what an epidemic paper prints, each under every convention that is in use."""
