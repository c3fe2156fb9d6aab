INSERT INTO accounts (id, first_taken_at, taken_at, began_at, read_at, token_use) VALUES
('acc', 1767268800000, 1767268800000, 1767268800000, 1767268800000, 'null');

INSERT INTO facts (account_id, kind, id, valid_from, valid_to, data) VALUES
('acc', 'account', 'acc', 1767268800000, NULL, '{"id":"acc","name":"Example","enforces_two_factor":null,"listed":0,"total":0,"gaps":null}');

INSERT INTO users (id, issuer, subject, email, email_trusted, password_hash, admin, blocked, last_sign_in_at, read_only)
VALUES ('auditor', 'password', 'auditor@example.com', 'auditor@example.com', FALSE, 'hash', FALSE, FALSE, 0, TRUE);
