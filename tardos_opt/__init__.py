"""Tardos fingerprinting codes: the shortest that we can prove, and their tracing.

How long must a code be, for 1,000 recipients of whom 3 may mix their copies? And who leaked?

    >>> import tardos_opt
    >>> recipe = tardos_opt.length(c0=3, users=1000, eta=1e-3, eps2=0.1)
    >>> recipe.m, recipe.guarantee
    (349, 'certified')
    >>> code = tardos_opt.Code(recipe, key=bytes(32))  # in real use: tardos_opt.keygen
    >>> leak = code.codeword("Acme Ltd")
    >>> tardos_opt.trace(leak, code, names=["Acme Ltd", "Bolt Media"]).accused
    ('Acme Ltd',)

eta is the chance of accusing any innocent, and eps2 that of catching no colluder. Ask for help
on `length`, `table`, `verify`, `fit`, `check`, `simulate`, `keygen`, `codewords` or `trace`.
"""

# The public names are listed in __init__.pyi. Each loads on first use, so that importing the
# package costs no numerical library.
import lazy_loader

__version__ = "0.6.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
