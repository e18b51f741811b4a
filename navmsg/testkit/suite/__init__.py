"""The conformance suite: named cases, each written out at every stage with the records that it stands for."""
