"""The one report of `check`, `exec` and `firmware`, and the forms that it is written in."""
