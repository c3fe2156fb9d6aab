INSERT INTO users VALUES ('u', 'password', 'admin@example.com', 'admin@example.com', FALSE, 'hash', TRUE, FALSE, 1767268800000);
INSERT INTO sign_ins VALUES ('s1', 'u', '', '192.0.2.1', 'Firefox', 1767268800000, 1767268800000, 32503680000000, FALSE);
INSERT INTO links VALUES ('l1', 'u', 32503680000000);
INSERT INTO accounts VALUES ('acc', 1767268800000, 1767355200000);
INSERT INTO readings VALUES ('acc', 1767268800000, 0), ('acc', 1767355200000, 1767268800000);
INSERT INTO facts VALUES
('acc', 'account', 'acc', 1767268800000, NULL, '{"id":"acc","name":"Example","enforces_two_factor":true,"listed":1,"uncounted":true,"groups_gap":"failed","zones_gap":"refused","settings_gap":"failed","groups_ever_read":true}'),
('acc', 'member', 'm1', 1767268800000, NULL, '{"id":"m1","user_id":"u1","email":"a@example.com","contact_email":"b@example.com","first_name":"A","last_name":"B","status":"pending","two_factor":"unknown","grants":[{"role":"DNS","deny":true,"scope":"zone","resource":"z"}],"groups":["g"],"pending_since":"2026-01-01T12:00:00Z","last_two_factor":"on","last_grants":[{"role":"DNS","scope":"account"}]}'),
('acc', 'member', 'm2', 1767268800000, 1767355200000, '{"id":"m2","email":"gone@example.com","status":"accepted","two_factor":"off"}'),
('acc', 'group', 'g', 1767268800000, NULL, '{"id":"g","name":"Ops","grants":[{"role":"Top","scope":"account","top_role":true}]}'),
('acc', 'zone', 'z', 1767268800000, NULL, '{"id":"z","name":"example.com"}'),
('acc', 'role', 'DNS', 1767268800000, NULL, '{"name":"DNS","description":"d","has_table":true,"permissions":["dns_records:edit"]}');
INSERT INTO changes VALUES ('acc', 1767355200000, 1, 'm2', 'gone@example.com', 'removed', '', 'gone@example.com m2 ');
