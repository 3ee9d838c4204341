"""What the book needs beyond the models. It requires the ``book`` extra.

Notebooks use :mod:`fresh.companion.chapter`. Everything else is private.
"""
