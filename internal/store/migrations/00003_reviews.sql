-- +goose Up

-- The names of a list's places without their ids, which a short search word would match by chance.
-- The lists of format 2 get theirs when the database is opened.
ALTER TABLE place_lists ADD COLUMN folded_names TEXT NOT NULL DEFAULT '';

-- Every snapshot is loaded with its members' former addresses.
CREATE INDEX changes_of_email ON changes (account_id, noticed_at) WHERE kind = 'email_changed';

-- The forms that have been submitted, so that a repeat gets the first answer and does nothing.
-- The result is NULL while the form is being handled. It is encrypted with a key that only the browser can supply.
CREATE TABLE submissions (
    id         TEXT PRIMARY KEY,
    result     BYTEA,
    expires_at BIGINT NOT NULL
);

-- When the snapshot was fetched by the clock of that time. It is before taken_at after a clock that ran ahead, and
-- NULL for a snapshot from before format 3.
ALTER TABLE readings ADD COLUMN fetched_at BIGINT;

-- A saved access review. Its scope is an account's id, or 'all'. The revision rises with each write, which also locks
-- the row, so that decisions are numbered in the order in which they were committed.
CREATE TABLE reviews (
    id            TEXT PRIMARY KEY,
    name          TEXT NOT NULL,
    scope         TEXT NOT NULL,
    started_at    BIGINT NOT NULL,
    started_by    TEXT NOT NULL,
    -- 0 while the review is under way.
    signed_off_at BIGINT NOT NULL,
    signed_off_by TEXT NOT NULL,
    item_count    BIGINT NOT NULL,
    revision      BIGINT NOT NULL,
    -- Each account's completeness, warnings and findings, as JSON.
    accounts      TEXT NOT NULL
);
CREATE UNIQUE INDEX reviews_under_way ON reviews (name, scope) WHERE signed_off_at = 0;

-- A member or a token as it was at the start, as JSON. These rows, and those of the next two tables, never change.
CREATE TABLE review_items (
    review_id  TEXT NOT NULL REFERENCES reviews,
    number     BIGINT NOT NULL,
    account_id TEXT NOT NULL,
    subject_id TEXT NOT NULL,
    -- A member's address in the form in which addresses are compared, or '' for a token.
    address    TEXT NOT NULL,
    data       TEXT NOT NULL,
    PRIMARY KEY (review_id, number)
);
CREATE INDEX review_items_by_subject ON review_items (account_id, subject_id);
CREATE INDEX review_items_by_address ON review_items (account_id, address);

-- Items name their grants by number, and grants their places, so that what a group gives is stored once.
CREATE TABLE review_grants (
    review_id TEXT NOT NULL REFERENCES reviews,
    number    BIGINT NOT NULL,
    data      TEXT NOT NULL,
    PRIMARY KEY (review_id, number)
);
CREATE TABLE review_place_lists (
    review_id TEXT NOT NULL REFERENCES reviews,
    number    BIGINT NOT NULL,
    data      TEXT NOT NULL,
    PRIMARY KEY (review_id, number)
);

-- Every decision is kept, and an item's highest revision counts. decided_by is text, so it outlives its user.
CREATE TABLE review_decisions (
    review_id   TEXT NOT NULL REFERENCES reviews,
    revision    BIGINT NOT NULL,
    item        BIGINT NOT NULL,
    choice      TEXT NOT NULL,
    note        TEXT NOT NULL,
    decided_by  TEXT NOT NULL,
    decided_at  BIGINT NOT NULL,
    self_review BOOLEAN NOT NULL,
    PRIMARY KEY (review_id, item, revision)
);
CREATE INDEX review_decisions_by_revision ON review_decisions (review_id, revision);
