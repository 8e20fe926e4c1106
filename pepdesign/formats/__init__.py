"""From bytes to arrays of step sizes and back. docs/formats.md describes every form."""
