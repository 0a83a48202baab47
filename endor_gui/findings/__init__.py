"""What the product has found out and has to say: notices, alerts, flaws, doubts and verdicts."""

from endor_gui.findings.finding import Finding, Kind, Severity, code_of, identity_of

__all__ = ["Finding", "Kind", "Severity", "code_of", "identity_of"]
