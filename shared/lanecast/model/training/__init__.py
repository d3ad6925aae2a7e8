"""Fitting a whole model. This needs scikit-learn, LightGBM and Polars, so no service imports it."""
