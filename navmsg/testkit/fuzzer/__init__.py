"""Inputs that are wrong in meaning but right in every checksum, and a hunt for what they break.

A trial is a sound message with named changes. `plan` lists the trials that cover a format, `corpus` packs
them into inputs, and `crashes` takes a failing input apart again to name the change that did it.
"""
