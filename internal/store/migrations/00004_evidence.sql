-- +goose Up

-- The SHA-256 of what was signed, in hex. It is '' before the sign-off, and for a review that was signed in format 3.
ALTER TABLE reviews ADD COLUMN digest TEXT NOT NULL DEFAULT '';
-- Set from the sign-off until its alert has been queued.
ALTER TABLE reviews ADD COLUMN alert_due BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX reviews_with_alert_due ON reviews (id) WHERE alert_due;
-- How many items have a decision, and how many rows the review has in review_follow_ups.
ALTER TABLE reviews ADD COLUMN decided BIGINT NOT NULL DEFAULT 0;
ALTER TABLE reviews ADD COLUMN follow_ups BIGINT NOT NULL DEFAULT 0;
UPDATE reviews SET decided = (SELECT COUNT(DISTINCT item) FROM review_decisions WHERE review_id = reviews.id);

-- A row is appended when a snapshot first shows a decision carried out, and again if it reopens. None is ever changed.
CREATE TABLE review_follow_ups (
    review_id   TEXT NOT NULL REFERENCES reviews,
    number      BIGINT NOT NULL,
    item        BIGINT NOT NULL,
    choice      TEXT NOT NULL,
    state       TEXT NOT NULL,
    -- When it was done or reopened, or 0 if the history does not say.
    since       BIGINT NOT NULL,
    detail      TEXT NOT NULL,
    snapshot_at BIGINT NOT NULL,
    PRIMARY KEY (review_id, number)
);

-- The id in the address of a change's page. Earlier changes get theirs when the database is opened.
ALTER TABLE changes ADD COLUMN change_id TEXT NOT NULL DEFAULT '';
CREATE INDEX changes_by_id ON changes (change_id);

DROP INDEX changes_by_member;
CREATE INDEX changes_by_member ON changes (account_id, member_id, noticed_at);
DROP INDEX changes_by_token;
CREATE INDEX changes_by_token ON changes (account_id, token_id, noticed_at) WHERE token_id <> '';
-- Former addresses come from the versions of each member.
DROP INDEX changes_of_email;

ALTER TABLE users ADD COLUMN read_only BOOLEAN NOT NULL DEFAULT FALSE;

-- Exceptions to findings. None is deleted, and only the last three columns are set later, once.
CREATE TABLE exceptions (
    id          TEXT PRIMARY KEY,
    account_id  TEXT NOT NULL,
    finding     TEXT NOT NULL,
    -- A member's or a token's id, and their address or its name at the time.
    subject_id  TEXT NOT NULL,
    name        TEXT NOT NULL,
    -- The access that the exception is for.
    fingerprint TEXT NOT NULL,
    reason      TEXT NOT NULL,
    owner       TEXT NOT NULL,
    -- The start of its last day, in UTC.
    last_day    BIGINT NOT NULL,
    made_at     BIGINT NOT NULL,
    made_by     TEXT NOT NULL,
    -- It stays 'in_force' for one that only ran out.
    state       TEXT NOT NULL,
    ended_at    BIGINT NOT NULL,
    ended_by    TEXT NOT NULL
);
CREATE INDEX exceptions_by_account ON exceptions (account_id);
