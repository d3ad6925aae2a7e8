"""Raw messages as they are kept in files, and shown without names."""
