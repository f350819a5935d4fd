"""Tardos fingerprinting codes: the shortest that we can prove, and their tracing.

The public names are listed in __init__.pyi. Each loads on first use, so that importing the
package costs no numerical library.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
