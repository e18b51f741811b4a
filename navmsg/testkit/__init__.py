"""Test vectors for receivers and their verifier, and a fuzzer for parsers.

The Hypothesis strategies are in `navmsg.testkit.strategies`, which needs the `hypothesis` extra.
"""

from navmsg.testkit.fuzzer.corpus import write_corpus
from navmsg.testkit.fuzzer.crashes.runner import Failure, hunt
from navmsg.testkit.fuzzer.mutator import Mutator
from navmsg.testkit.suite.writing import write_vectors
from navmsg.testkit.verifier.judging import Verdict, Verification, verify

__all__ = ["Failure", "Mutator", "Verdict", "Verification", "hunt", "verify", "write_corpus", "write_vectors"]
