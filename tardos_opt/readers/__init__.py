"""Other people's files.

`formats` turns a file into a grid. `names`, `leaks`, `codes` and `requests` give a grid its
meaning, with the help of the other modules here.
"""
