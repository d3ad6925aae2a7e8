"""The sources of departing and arriving passengers, who are crowds: a number of people and a curve."""
