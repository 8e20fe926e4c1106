"""From plain data to text, HTML, LaTeX and figures."""
