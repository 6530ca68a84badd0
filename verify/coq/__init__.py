"""A second checker, whose rules are proved in Coq. docs/coq.md describes it.

`library/` holds the definitions and the proofs. The Python here turns a certificate into a claim
and the evidence for it, and runs `coqc`. None of it is trusted, since a reader sees the claim, and
wrong evidence can only make Coq reject.
"""
