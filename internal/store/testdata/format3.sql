INSERT INTO submissions VALUES
('finished', 'encrypted result', 4102444800000),
('unfinished', NULL, 4102444800000);

INSERT INTO accounts (id, first_taken_at, taken_at, began_at, read_at, token_use) VALUES
('acc', 1767268800000, 1767614400000, 1767441600000, 1767441600000, '{"t1":"2026-01-01T12:00:00Z"}');

INSERT INTO readings (account_id, taken_at, previous_at, fetched_at) VALUES
('acc', 1767268800000, 0, 1767268800000),
('acc', 1767614400000, 1767268800000, 1767441600000);

INSERT INTO facts (account_id, kind, id, valid_from, valid_to, data) VALUES
('acc', 'account', 'acc', 1767268800000, 1767614400000, '{"id":"acc","name":"Example","enforces_two_factor":null,"organization":"Group","listed":2,"total":2,"gaps":null}'),
('acc', 'member', 'm1', 1767268800000, 1767614400000, '{"id":"m1","user_id":"u1","email":"Ann@example.com","contact_email":"a@example.com","first_name":"Zoë","status":"accepted","two_factor":"off","grants":[{"role":"Super Administrator - All Privileges","scope":"account","top_role":true},{"role":"DNS","deny":true,"scope":"zone","resource":"z0"}],"groups":["g"]}'),
('acc', 'member', 'm2', 1767268800000, 1767614400000, '{"id":"m2","email":"bo@example.com","status":"accepted","two_factor":"on","groups":["g"]}'),
('acc', 'group', 'g', 1767268800000, NULL, '{"id":"g","name":"Ops","grants":[{"role":"DNS","scope":"zone","resources":["z0","z1","z2","z3"]},{"role":"Firewall","scope":"zone","resources_of":1}]}'),
('acc', 'zone', 'z0', 1767268800000, NULL, '{"id":"z0","name":"one.example"}'),
('acc', 'zone', 'z1', 1767268800000, NULL, '{"id":"z1","name":"two.example"}'),
('acc', 'zone', 'z2', 1767268800000, NULL, '{"id":"z2","name":"three.example"}'),
('acc', 'zone', 'z3', 1767268800000, NULL, '{"id":"z3","name":"shop.example"}'),
('acc', 'token', 't1', 1767268800000, NULL, '{"id":"t1","name":"deploy","status":"active","creator":"bo@example.com","issued_on":"2026-01-01T12:00:00Z","expires_on":"2026-10-27T12:00:00Z","allowed_ips":["192.0.2.0/24"],"grants":[{"role":"DNS Write","scope":"zone","resources":["z0","z1","z2","z3"]}]}'),
('acc', 'account', 'acc', 1767614400000, NULL, '{"id":"acc","name":"Example","enforces_two_factor":null,"organization":"Group","listed":1,"total":1,"gaps":{"tokens":{"kind":"refused","kept":true,"read_at":"2026-01-01T12:00:00Z"}}}'),
('acc', 'member', 'm1', 1767614400000, NULL, '{"id":"m1","user_id":"u1","email":"ann.b@example.com","contact_email":"a@example.com","first_name":"Zoë","status":"accepted","two_factor":"off","grants":[{"role":"Super Administrator - All Privileges","scope":"account","top_role":true},{"role":"DNS","deny":true,"scope":"zone","resource":"z0"}],"groups":["g"]}');

INSERT INTO changes (account_id, noticed_at, position, member_id, email, kind, detail, folded, window_start, token_id, token_name, particulars) VALUES
('acc', 1767614400000, 1, 'm1', 'ann.b@example.com', 'email_changed', '', 'ann.b@example.com m1   ann@example.com → ann.b@example.com', 1767268800000, '', '', '{"edits":[{"field":"email","from":"Ann@example.com","to":"ann.b@example.com"}],"super_admin":true}'),
('acc', 1767614400000, 2, 'm2', 'bo@example.com', 'removed', '', 'bo@example.com m2   dns on  (via ops); firewall on  (via ops)', 1767268800000, '', '', '{"grants":[{"role":"DNS","via":"Ops","lost":true},{"role":"Firewall","via":"Ops","lost":true}],"last_status":"accepted","place_lists":["ba10e306b5c509393f9c1570","ba10e306b5c509393f9c1570"]}');

INSERT INTO place_lists (account_id, id, places, folded, folded_names) VALUES
('acc', 'ba10e306b5c509393f9c1570', '[{"scope":"zone","id":"z0","name":"one.example"},{"scope":"zone","id":"z3","name":"shop.example"},{"scope":"zone","id":"z2","name":"three.example"},{"scope":"zone","id":"z1","name":"two.example"}]', 'one.example shop.example three.example two.example z0 z3 z2 z1', 'one.example shop.example three.example two.example');

INSERT INTO change_places (account_id, noticed_at, position, list_id) VALUES
('acc', 1767614400000, 2, 'ba10e306b5c509393f9c1570');

INSERT INTO headcounts (account_id, taken_at, members, super_admins, groups_known) VALUES
('acc', 1767268800000, 2, 1, TRUE),
('acc', 1767614400000, 1, 1, TRUE);

INSERT INTO reviews (id, name, scope, started_at, started_by, signed_off_at, signed_off_by, item_count, revision, accounts) VALUES
('q3', 'q3', 'acc', 1767272400000, 'admin@example.com', 1767358800000, 'admin@example.com', 3, 3, '[{"id":"acc","name":"Example","organization":"Group","as_of":"2026-01-01T12:00:00Z","snapshot_at":"2026-01-01T12:00:00Z","rows_read":2,"total":2,"members":2,"tokens":1,"rejected":0,"tokens_known":true,"stale":false,"warnings":["A warning of that day."],"findings":[{"id":"no-2fa","title":"No Cloudflare 2FA","count":1,"attention":true,"sentence":"1 accepted member has Cloudflare 2FA off. 1 of them is a Super Administrator.","names":"Ann@example.com","note":"Whether the account enforces 2FA was not checked: Cloudflare did not give the setting. People who use single sign-on may have a second factor there.","not_checked":"A warning of that day."},{"id":"super-admin","title":"Super Administrators","count":1,"sentence":"1 member is a Super Administrator.","names":"Ann@example.com","not_checked":"The Organization “Group” manages this account. Its members are Super Administrators too, and Cloudflare does not list them here. A warning of that day."},{"id":"token-creator-gone","title":"Tokens whose creator has gone","count":0,"note":"A token keeps working when its creator leaves. This goes by their address, and follows recorded changes of it.","not_checked":"A warning of that day."},{"id":"token-admin","title":"Tokens that control access","count":0,"not_checked":"A warning of that day."},{"id":"outside-domain","title":"Outside the company","count":0,"not_checked":"Set CFMEMBERS_COMPANY_DOMAINS to the company''s email domains. A warning of that day."},{"id":"not-seen","title":"Not seen for 90 days","count":0,"note":"Cloudflare logs sign-ins and changes, but only some views. Those whom we saw join in that time are left out.","not_checked":"1 member has not been looked up in the audit log yet. A warning of that day."},{"id":"token-unused","title":"Unused tokens","count":0,"not_checked":"A warning of that day."},{"id":"stale-invite","title":"Stale invitations","count":0,"note":"Cloudflare gives no invitation dates, so this counts from when we first saw each one.","not_checked":"A warning of that day."},{"id":"token-no-expiry","title":"Tokens that never expire","count":0,"not_checked":"A warning of that day."},{"id":"token-expiring","title":"Tokens about to expire","count":0,"not_checked":"A warning of that day."},{"id":"no-access","title":"No access at all","count":0,"note":"Minimal Account Access counts as none: it reaches nothing.","not_checked":"A warning of that day."}]}]'),
('q4', 'q4', 'acc', 1767618000000, 'admin@example.com', 0, '', 2, 1, '[{"id":"acc","name":"Example","organization":"Group","as_of":"2026-01-03T12:00:00Z","snapshot_at":"2026-01-05T12:00:00Z","rows_read":1,"total":1,"members":1,"tokens":1,"rejected":0,"tokens_known":true,"stale":false,"warnings":["A warning of that day."],"only_setup":true,"findings":[{"id":"no-2fa","title":"No Cloudflare 2FA","count":1,"attention":true,"sentence":"1 accepted member has Cloudflare 2FA off. 1 of them is a Super Administrator.","names":"ann.b@example.com","note":"Whether the account enforces 2FA was not checked: Cloudflare did not give the setting. People who use single sign-on may have a second factor there.","not_checked":"A warning of that day."},{"id":"token-creator-gone","title":"Tokens whose creator has gone","count":1,"attention":true,"sentence":"1 active token was made by someone who is no longer a member.","names":"deploy","note":"A token keeps working when its creator leaves. This goes by their address, and follows recorded changes of it.","not_checked":"API tokens could not be read, so this answer uses the last complete copy of them, from 2026-01-01 12:00:00 UTC. Give the token the Account API Tokens Read permission, then press Refresh. A warning of that day."},{"id":"super-admin","title":"Super Administrators","count":1,"sentence":"1 member is a Super Administrator.","names":"ann.b@example.com","not_checked":"The Organization “Group” manages this account. Its members are Super Administrators too, and Cloudflare does not list them here. A warning of that day."},{"id":"token-admin","title":"Tokens that control access","count":0,"not_checked":"API tokens could not be read, so this answer uses the last complete copy of them, from 2026-01-01 12:00:00 UTC. Give the token the Account API Tokens Read permission, then press Refresh. A warning of that day."},{"id":"outside-domain","title":"Outside the company","count":0,"not_checked":"Set CFMEMBERS_COMPANY_DOMAINS to the company''s email domains. A warning of that day."},{"id":"not-seen","title":"Not seen for 90 days","count":0,"note":"Cloudflare logs sign-ins and changes, but only some views. Those whom we saw join in that time are left out.","not_checked":"A warning of that day."},{"id":"token-unused","title":"Unused tokens","count":0,"not_checked":"API tokens could not be read, so this answer uses the last complete copy of them, from 2026-01-01 12:00:00 UTC. Give the token the Account API Tokens Read permission, then press Refresh. A warning of that day."},{"id":"stale-invite","title":"Stale invitations","count":0,"note":"Cloudflare gives no invitation dates, so this counts from when we first saw each one.","not_checked":"A warning of that day."},{"id":"token-no-expiry","title":"Tokens that never expire","count":0,"not_checked":"API tokens could not be read, so this answer uses the last complete copy of them, from 2026-01-01 12:00:00 UTC. Give the token the Account API Tokens Read permission, then press Refresh. A warning of that day."},{"id":"token-expiring","title":"Tokens about to expire","count":0,"not_checked":"API tokens could not be read, so this answer uses the last complete copy of them, from 2026-01-01 12:00:00 UTC. Give the token the Account API Tokens Read permission, then press Refresh. A warning of that day."},{"id":"no-access","title":"No access at all","count":0,"note":"Minimal Account Access counts as none: it reaches nothing.","not_checked":"A warning of that day."}]}]');

INSERT INTO review_items (review_id, number, account_id, subject_id, address, data) VALUES
('q3', 0, 'acc', 'm1', 'ann@example.com', '{"kind":"member","id":"m1","name":"Zoë","status":"accepted","user_id":"u1","email":"Ann@example.com","contact_email":"a@example.com","two_factor":"off","groups":["Ops"],"grants":[0,1,2,3],"roles":"Super Administrator - All Privileges, DNS, Firewall","fingerprint":"fcacb7b3e1403dbb2df7f1224db0580c","findings":["no-2fa","super-admin"],"last_seen":"2025-12-31T12:00:00Z","checked_at":"2026-01-01T12:00:00Z"}'),
('q3', 1, 'acc', 'm2', 'bo@example.com', '{"kind":"member","id":"m2","status":"accepted","email":"bo@example.com","two_factor":"on","groups":["Ops"],"grants":[1,2],"roles":"DNS, Firewall","fingerprint":"09978f4b4031c910d1155b9f0739637e"}'),
('q3', 2, 'acc', 't1', '', '{"kind":"token","id":"t1","name":"deploy","status":"active","creator":"bo@example.com","expires_on":"2026-10-27T12:00:00Z","grants":[4],"roles":"DNS Write","fingerprint":"e7038a252f53384ea20312e4f3eabcae","last_seen":"2026-01-01T12:00:00Z","checked_at":"2026-01-01T12:00:00Z"}'),
('q4', 0, 'acc', 'm1', 'ann.b@example.com', '{"kind":"member","id":"m1","name":"Zoë","status":"accepted","user_id":"u1","email":"ann.b@example.com","contact_email":"a@example.com","two_factor":"off","groups":["Ops"],"grants":[0,1,2,3],"roles":"Super Administrator - All Privileges, DNS, Firewall","fingerprint":"fcacb7b3e1403dbb2df7f1224db0580c","findings":["no-2fa","super-admin"],"last_seen":"2025-12-31T12:00:00Z","checked_at":"2026-01-01T12:00:00Z","previous":{"review":"q3","decision":"keep","decided_by":"bo@example.com","decided_at":"2026-01-02T12:00:00Z","roles":"Super Administrator - All Privileges, DNS, Firewall","changed":false}}'),
('q4', 1, 'acc', 't1', '', '{"kind":"token","id":"t1","name":"deploy","status":"active","creator":"bo@example.com","expires_on":"2026-10-27T12:00:00Z","grants":[4],"roles":"DNS Write","fingerprint":"e7038a252f53384ea20312e4f3eabcae","access_in_doubt":true,"findings":["token-creator-gone"],"last_seen":"2026-01-01T12:00:00Z","checked_at":"2026-01-01T12:00:00Z","previous":{"review":"q3","decision":"change","note":"Fewer zones","decided_by":"bo@example.com","decided_at":"2026-01-02T12:00:00Z","roles":"DNS Write","changed":true,"in_doubt":true}}');

INSERT INTO review_grants (review_id, number, data) VALUES
('q3', 0, '{"role":"Super Administrator - All Privileges","top_role":true,"scope":"account","places":0,"direct":true}'),
('q3', 1, '{"role":"DNS","scope":"zone","places":1,"groups":["Ops"]}'),
('q3', 2, '{"role":"Firewall","scope":"zone","places":1,"groups":["Ops"]}'),
('q3', 3, '{"role":"DNS","deny":true,"scope":"zone","places":2,"direct":true}'),
('q3', 4, '{"role":"DNS Write","scope":"zone","places":1,"direct":true}'),
('q4', 0, '{"role":"Super Administrator - All Privileges","top_role":true,"scope":"account","places":0,"direct":true}'),
('q4', 1, '{"role":"DNS","scope":"zone","places":1,"groups":["Ops"]}'),
('q4', 2, '{"role":"Firewall","scope":"zone","places":1,"groups":["Ops"]}'),
('q4', 3, '{"role":"DNS","deny":true,"scope":"zone","places":2,"direct":true}'),
('q4', 4, '{"role":"DNS Write","scope":"zone","places":1,"direct":true}');

INSERT INTO review_place_lists (review_id, number, data) VALUES
('q3', 0, '[{"id":"acc","name":"Example"}]'),
('q3', 1, '[{"id":"z0","name":"one.example"},{"id":"z3","name":"shop.example"},{"id":"z2","name":"three.example"},{"id":"z1","name":"two.example"}]'),
('q3', 2, '[{"id":"z0","name":"one.example"}]'),
('q4', 0, '[{"id":"acc","name":"Example"}]'),
('q4', 1, '[{"id":"z0","name":"one.example"},{"id":"z3","name":"shop.example"},{"id":"z2","name":"three.example"},{"id":"z1","name":"two.example"}]'),
('q4', 2, '[{"id":"z0","name":"one.example"}]');

INSERT INTO review_decisions (review_id, revision, item, choice, note, decided_by, decided_at, self_review) VALUES
('q3', 1, 0, 'keep', '', 'bo@example.com', 1767355200000, FALSE),
('q3', 1, 1, 'keep', '', 'bo@example.com', 1767355200000, FALSE),
('q3', 2, 1, 'remove', 'It''s time', 'bo@example.com', 1767355200000, TRUE),
('q3', 2, 2, 'change', 'Fewer zones', 'bo@example.com', 1767355200000, TRUE),
('q4', 1, 0, 'keep', '', 'bo@example.com', 1767700800000, FALSE);
