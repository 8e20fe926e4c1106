"""All that a proof asks you to trust. It reads a document, and imports no builder and no solver."""
