"""From a pair's own score to its confidence in a library.

`reading` gets the `facts` from the store. All other modules are pure functions of those facts.
Start at `weighing`, which adds up what `crowd`, `consensus`, `words` and `titles` say, with the
weights of `ranker.model`.
"""
