"""The window: state, widgets (`panels`, `dialogs`, `tabs`) and the `wiring` between them."""
