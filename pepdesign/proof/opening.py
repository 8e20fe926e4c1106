"""Open a certificate of any version, which checks it."""

from ..support.errors import InputError, MalformedCertificate
from ..support.jsontext import parse_json
from ..support.storage import Readable, read_bytes
from .certificate import Certificate
from .chain_certificate import ChainCertificate
from .problem_certificate import ProblemCertificate
from .rate_certificate import RateCertificate
from .verify.check import Checked


def verify(source: Readable | Certificate) -> Certificate:
    """Check both bounds of a certificate from its file alone. Raises `ProofError` if they are not proved."""
    try:
        data = source.to_json().encode() if isinstance(source, Certificate) else read_bytes(source)
        document = parse_json(data)
    except InputError as error:
        raise MalformedCertificate(f"Not a valid certificate. {error}") from None
    checked = Checked(document)
    return (Certificate, ProblemCertificate, RateCertificate, ChainCertificate)[document["version"] - 1](checked)
