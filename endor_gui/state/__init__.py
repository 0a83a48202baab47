"""All that the window knows, with no Qt. Widgets show it, and `app/wiring/` changes it."""
