"""The forecast of departing passengers against the TSA's hourly counts."""
