"""The method `designed`: biases, weights and scores chosen together with the length."""
