"""Turn the candidates for a rate into the parts of a certificate. Each is kept only if the verifier accepts it."""
