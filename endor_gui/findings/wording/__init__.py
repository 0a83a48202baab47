"""Every kind of finding, with its words: one module for each part of the product."""
