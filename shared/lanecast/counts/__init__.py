"""The one reader of tables that count people, for the outlook and for the live forecast."""
