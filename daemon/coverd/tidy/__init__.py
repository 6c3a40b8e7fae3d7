"""Moving the files that a report lets go, and putting them back. Only `coverd tidy` runs this.

`plan` chooses, `apply` and `undo` act, and each change is one of the `steps`, which is written to
the `journal` before it is made.
"""
