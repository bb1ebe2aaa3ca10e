"""The equilibria in closed form, face by face, and when each exists."""
