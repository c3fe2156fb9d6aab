-- One text serves SQLite and PostgreSQL. Times are Unix milliseconds.

-- +goose Up

-- Small JSON values that replicas share and lock: rate budgets, renewal schedules.
CREATE TABLE shared_state (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE users (
    id              TEXT PRIMARY KEY,
    issuer          TEXT NOT NULL,
    subject         TEXT NOT NULL,
    email           TEXT NOT NULL,
    email_trusted   BOOLEAN NOT NULL,
    password_hash   TEXT NOT NULL,
    admin           BOOLEAN NOT NULL,
    blocked         BOOLEAN NOT NULL,
    last_sign_in_at BIGINT NOT NULL,
    UNIQUE (issuer, subject)
);

-- A session is valid only while its sign-in is.
CREATE TABLE sign_ins (
    id           TEXT PRIMARY KEY,
    user_id      TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    claims       TEXT NOT NULL,
    address      TEXT NOT NULL,
    user_agent   TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    last_seen_at BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL,
    ended        BOOLEAN NOT NULL
);
CREATE INDEX sign_ins_by_user ON sign_ins (user_id);

CREATE TABLE sessions (
    token_hash TEXT PRIMARY KEY,
    data       BYTEA NOT NULL,
    expires_at BIGINT NOT NULL
);

-- A link with no user creates the first admin.
CREATE TABLE links (
    token_hash TEXT PRIMARY KEY,
    user_id    TEXT REFERENCES users ON DELETE CASCADE,
    expires_at BIGINT NOT NULL
);

CREATE TABLE accounts (
    id             TEXT PRIMARY KEY,
    first_taken_at BIGINT NOT NULL,
    taken_at       BIGINT NOT NULL
);

-- The snapshots that differed from the one before or came long after it, and when that one was taken.
CREATE TABLE readings (
    account_id  TEXT NOT NULL REFERENCES accounts,
    taken_at    BIGINT NOT NULL,
    previous_at BIGINT NOT NULL,
    PRIMARY KEY (account_id, taken_at)
);

-- Each version of each member, group, zone and role, and of the account itself.
-- The snapshot at time t is the rows with valid_from <= t < valid_to.
CREATE TABLE facts (
    account_id TEXT NOT NULL REFERENCES accounts,
    kind       TEXT NOT NULL,
    id         TEXT NOT NULL,
    valid_from BIGINT NOT NULL,
    valid_to   BIGINT,
    data       TEXT NOT NULL,
    PRIMARY KEY (account_id, kind, id, valid_from)
);

CREATE TABLE changes (
    account_id TEXT NOT NULL REFERENCES accounts,
    noticed_at BIGINT NOT NULL,
    position   BIGINT NOT NULL,
    member_id  TEXT NOT NULL,
    email      TEXT NOT NULL,
    kind       TEXT NOT NULL,
    detail     TEXT NOT NULL,
    -- The email, id and detail without case or accents.
    folded     TEXT NOT NULL,
    PRIMARY KEY (account_id, noticed_at, position)
);
CREATE INDEX changes_by_member ON changes (account_id, member_id);
