"""Estimators for scikit-learn, which `pip install "isolik[sklearn]"` brings."""

try:
    from isolik.sklearn.calibration import CalibratedClassifier
    from isolik.sklearn.regression import MonotoneClassifier, MonotoneRegressor
except ImportError as error:
    if not (error.name or "").startswith("sklearn"):
        raise
    raise ImportError('isolik.sklearn needs scikit-learn 1.6 or later. Run: pip install "scikit-learn>=1.6"') from error

__all__ = ["CalibratedClassifier", "MonotoneClassifier", "MonotoneRegressor"]
