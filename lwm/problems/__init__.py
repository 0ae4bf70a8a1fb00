"""The question as the user states it, and how it is resolved, saved and recognised."""
