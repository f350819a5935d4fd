"""The method `designed` over more than two symbols."""
