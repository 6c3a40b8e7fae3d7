"""`coverd web`: the live page, and the server between it and the daemon's socket."""
