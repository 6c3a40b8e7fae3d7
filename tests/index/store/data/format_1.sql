-- An empty store of format 1. Released stores have this schema, so it never changes.
PRAGMA user_version = 1;
PRAGMA application_id = 1668249188;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest BLOB NOT NULL UNIQUE,
    duration REAL NOT NULL
);
CREATE TABLE analyses (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    recording INTEGER NOT NULL UNIQUE REFERENCES recordings (id) ON DELETE CASCADE,
    version INTEGER NOT NULL
);
CREATE TABLE features (
    serial INTEGER PRIMARY KEY REFERENCES analyses (serial) ON DELETE CASCADE,
    data BLOB NOT NULL
);
CREATE TABLE extras (
    recording INTEGER NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    key TEXT NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (recording, key)
);

CREATE TABLE roots (
    id INTEGER PRIMARY KEY,
    path BLOB NOT NULL UNIQUE,
    online INTEGER NOT NULL DEFAULT 1
);
CREATE TABLE folders (
    id INTEGER PRIMARY KEY,
    root INTEGER NOT NULL REFERENCES roots (id),
    path BLOB NOT NULL,
    digest BLOB,
    problem TEXT,
    UNIQUE (root, path)
);
CREATE INDEX folders_with_problems ON folders (id) WHERE problem IS NOT NULL;
INSERT INTO roots (id, path) VALUES (0, x'');
INSERT INTO folders (id, root, path) VALUES (0, 0, x'');

CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    folder INTEGER REFERENCES folders (id),
    name BLOB NOT NULL,
    departed REAL,
    stamp BLOB NOT NULL DEFAULT x'',
    recording INTEGER REFERENCES recordings (id) ON DELETE CASCADE,
    failure TEXT,
    retry INTEGER NOT NULL DEFAULT 0,
    image BLOB,
    title TEXT,
    artist TEXT,
    album TEXT,
    codec TEXT NOT NULL DEFAULT '',
    lossless INTEGER NOT NULL DEFAULT 0,
    bit_rate INTEGER,
    sample_rate INTEGER NOT NULL DEFAULT 0,
    channels INTEGER NOT NULL DEFAULT 0,
    bit_depth INTEGER,
    warnings TEXT,
    size INTEGER NOT NULL DEFAULT 0,
    device INTEGER NOT NULL DEFAULT 0,
    inode INTEGER NOT NULL DEFAULT 0,
    is_symlink INTEGER NOT NULL DEFAULT 0,
    UNIQUE (folder, name)
);
CREATE INDEX files_by_recording ON files (recording, folder);
CREATE INDEX files_by_size ON files (size, stamp);
CREATE INDEX files_departed ON files (departed) WHERE departed IS NOT NULL;
CREATE INDEX files_with_warnings ON files (recording) WHERE warnings IS NOT NULL;
CREATE TABLE generation (number INTEGER NOT NULL);
INSERT INTO generation VALUES (0);
CREATE TRIGGER file_added AFTER INSERT ON files
    BEGIN UPDATE generation SET number = number + 1; END;
CREATE TRIGGER file_changed AFTER UPDATE ON files
    BEGIN UPDATE generation SET number = number + 1; END;
CREATE TRIGGER file_removed AFTER DELETE ON files
    BEGIN UPDATE generation SET number = number + 1; END;

CREATE TABLE edges (
    a INTEGER NOT NULL REFERENCES recordings(id) ON DELETE CASCADE,
    b INTEGER NOT NULL REFERENCES recordings(id) ON DELETE CASCADE,
    relation TEXT NOT NULL,
    confidence REAL NOT NULL,
    score REAL NOT NULL,
    transpose_semitones REAL NOT NULL,
    tempo_ratio REAL NOT NULL,
    a_from REAL NOT NULL,
    a_to REAL NOT NULL,
    b_from REAL NOT NULL,
    b_to REAL NOT NULL,
    version TEXT NOT NULL,
    PRIMARY KEY (a, b),
    CHECK (a < b)
) WITHOUT ROWID;
CREATE INDEX edges_by_b ON edges(b);
CREATE TABLE edge_pictures (
    a INTEGER NOT NULL,
    b INTEGER NOT NULL,
    png BLOB NOT NULL,
    PRIMARY KEY (a, b),
    FOREIGN KEY (a, b) REFERENCES edges(a, b) ON DELETE CASCADE
);
CREATE TABLE searched (
    recording INTEGER PRIMARY KEY REFERENCES recordings(id) ON DELETE CASCADE,
    version TEXT NOT NULL
);
CREATE TABLE dismissals (
    first BLOB NOT NULL,
    second BLOB NOT NULL,
    PRIMARY KEY (first, second)
) WITHOUT ROWID;
