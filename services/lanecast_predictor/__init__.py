"""The predictor: events -> board -> cohorts -> routes -> simulation -> publishing -> records.

Each step is a package, and knows only those before it. `hub` lines them up, and `stage` faces the stream.
"""
