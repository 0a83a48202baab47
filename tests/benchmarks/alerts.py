from tests.validation.alerts import EXPECTED, alerts_in, forecast_ratios, rf_failure  # noqa: F401
