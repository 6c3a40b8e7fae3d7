"""Running under systemd: notifications, socket activation and the unit files."""
