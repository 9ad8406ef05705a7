-- The `social` data set in PostgreSQL, laid out as well as we know how: narrow integers, each
-- node's edges together, room to update a node within its page, and indexes that answer each read
-- of edges without going to the table. psql runs this in the folder that has the files.
CREATE EXTENSION pg_prewarm;
BEGIN;
CREATE TABLE nodes(id integer, age integer, name text, city text, job text, bio text)
    WITH (fillfactor = 90);
\copy nodes(id, name, city, job, age, bio) FROM 'nodes.csv' WITH (FORMAT csv, HEADER)
ALTER TABLE nodes ADD PRIMARY KEY (id);

CREATE TEMPORARY TABLE lines(src integer, dst integer, type text, timestamp integer) ON COMMIT DROP;
\copy lines FROM 'edges.csv' WITH (FORMAT csv, HEADER)
CREATE TABLE edges AS
    SELECT src, dst, timestamp,
        (array_position('{follows, likes, comments, shares, tags}', type) - 1)::smallint AS type
    FROM lines ORDER BY src;
CREATE INDEX by_time ON edges(src, type, timestamp DESC) INCLUDE (dst);
CREATE INDEX by_dst ON edges(src, type, dst, timestamp DESC);
CREATE INDEX incoming ON edges(dst, type, timestamp DESC) INCLUDE (src);
COMMIT;
VACUUM (FREEZE, ANALYZE);
