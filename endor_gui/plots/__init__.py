"""Each figure, described once and painted alike in the window, in image files and in reports."""
