INSERT INTO submissions VALUES
('finished', 'encrypted result', 4102444800000),
('unfinished', NULL, 4102444800000);
