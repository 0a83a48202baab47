"""What is said of saved files and studies."""

from endor_gui.findings.finding import Kind, Severity

DAMAGE = {"damaged": "is damaged", "cut": "was cut short, or changed by another program"}

ENTRIES_LOST = Kind(
    "entries-lost",
    Severity.WARNING,
    lambda f: f"The record {DAMAGE[f.damage]}. Any batches after number {f.kept} are missing.",
)
