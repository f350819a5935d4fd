"""Everything unproven that shortens a code. Nothing that it returns is believed."""

# The entry points are listed in __init__.pyi. Each loads on first use, since a query needs few.
import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
