"""The product's name and version, and the paper it rests on."""

__version__ = "1.2.0"

NAME = "ENDOR Drift"

CITATION = (
    "H. Wiechers, M. Zobel, M. Bennati, I. Tkach, B. Eltzner, S. Huckemann and Y. Pokern, "
    "Drift Models on Complex Projective Space for Electron-Nuclear Double Resonance."
)
