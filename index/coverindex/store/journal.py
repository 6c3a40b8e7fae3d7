"""Every change to the user's decisions, in order, so that any run of them can be taken back."""

from coverindex.store.database import Database

SCHEMA = """
CREATE TABLE journal (position INTEGER PRIMARY KEY AUTOINCREMENT, inverse TEXT NOT NULL);
"""
MIGRATIONS = {2: SCHEMA}


def triggers(table: str, *columns: str) -> str:
    """The SQL that journals a table without nulls, whose rows are never updated."""
    inverses = {
        "INSERT": ("new", f"DELETE FROM {table} WHERE ({', '.join(columns)}) = "),
        "DELETE": ("old", f"INSERT OR IGNORE INTO {table} VALUES "),
    }
    script = ""
    for event, (row, inverse) in inverses.items():
        values = " || ', ' || ".join(f"quote({row}.{column})" for column in columns)
        script += f"""CREATE TRIGGER {table}_{event.lower()} AFTER {event} ON {table}
            BEGIN INSERT INTO journal (inverse) VALUES ('{inverse}(' || {values} || ')'); END;"""
    return script


class Journal:
    def __init__(self, db: Database) -> None:
        self._db = db

    def position(self) -> int:
        """A number that grows with every change to a decision, in any process."""
        return self._db.value("SELECT max(position) FROM journal") or 0

    def revert(self, start: int, end: int) -> None:
        """Take back what changed between two positions, and leave later changes as they are."""
        query = "SELECT inverse FROM journal WHERE position > ? AND position <= ? ORDER BY position"
        with self._db.write() as connection:
            for inverse in reversed(self._db.column(query, start, end)):
                connection.execute(inverse)
