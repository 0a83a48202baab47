"""What happens when the user asks for something: one module for each kind of request."""
