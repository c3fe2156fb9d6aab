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
