"""The settings, and the default places of the state folder and the socket."""
