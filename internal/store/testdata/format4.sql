INSERT INTO accounts (id, first_taken_at, taken_at, began_at, read_at, token_use) VALUES
('acc', 1767268800000, 1767268800000, 1767268800000, 1767268800000, 'null');

INSERT INTO facts (account_id, kind, id, valid_from, valid_to, data) VALUES
('acc', 'account', 'acc', 1767268800000, NULL, '{"id":"acc","name":"Example","enforces_two_factor":null,"listed":0,"total":0,"gaps":null}');

INSERT INTO users (id, issuer, subject, email, email_trusted, password_hash, admin, blocked, last_sign_in_at, read_only)
VALUES ('auditor', 'password', 'auditor@example.com', 'auditor@example.com', FALSE, 'hash', FALSE, FALSE, 0, TRUE);

INSERT INTO reviews (id, name, scope, started_at, started_by, signed_off_at, signed_off_by, item_count, revision, accounts,
digest, alert_due, decided, follow_ups) VALUES
('q1', 'Q1', 'acc', 1767272400000, 'admin@example.com', 1767358800000, 'admin@example.com', 1, 1, '[{"id":"acc","name":"Example","as_of":"2026-01-01T12:00:00Z","snapshot_at":"2026-01-01T12:00:00Z","rows_read":1,"total":1,"members":1,"tokens":0,"rejected":0,"tokens_known":true,"stale":false,"warnings":[],"findings":[]}]',
'7de419ba59a47e49570075574b41303bdc631b948397f9669c9f6c00dc177bcb', TRUE, 1, 1);

INSERT INTO review_items (review_id, number, account_id, subject_id, address, data) VALUES
('q1', 0, 'acc', 'm2', 'bo@example.com', '{"kind":"member","id":"m2","status":"accepted","email":"bo@example.com"}');

INSERT INTO review_decisions (review_id, revision, item, choice, note, decided_by, decided_at, self_review) VALUES
('q1', 1, 0, 'remove', '', 'admin@example.com', 1767355200000, FALSE);

INSERT INTO review_follow_ups (review_id, number, item, choice, state, since, detail, snapshot_at) VALUES
('q1', 1, 0, 'remove', 'done', 1767441600000, 'Gone', 1767528000000);

INSERT INTO exceptions VALUES ('e1', 'acc', 'no-2fa', 'm1', 'ann@example.com', 'f', 'Shared “break-glass” sign-in', 'Security',
1769904000000, 1767268800000, 'admin@example.com', 'ended', 1767355200000, 'other@example.com');
