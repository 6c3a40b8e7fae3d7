"""Times within a track."""


def clock(seconds: float) -> str:
    """3:07, or 1:03:07. Fractions are dropped, as players and the pages drop them."""
    minutes, rest = divmod(int(seconds), 60)
    head = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
    return f"{head}:{rest:02}"
