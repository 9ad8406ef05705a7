// Usage: node import.mjs social|wordnet DIR DATABASE
//
// Imports DIR/nodes.csv and DIR/edges.csv into a new LadybugDB database, and prints the time and the
// counts as JSON. The clock runs from opening the database until it is closed, with all on disk.
import { join } from "node:path";
import lbug from "@ladybugdb/core";

const schemas = {
  social: {
    node: "id INT64 PRIMARY KEY, name STRING, city STRING, job STRING, age INT64, bio STRING",
    edge: "type STRING, timestamp INT64",
  },
  wordnet: {
    node: "id STRING PRIMARY KEY, name STRING, words STRING, pos STRING, lexfile INT64, gloss STRING",
    edge: "type STRING",
  },
};

function runAll(path, statements) {
  const database = new lbug.Database(path);
  const connection = new lbug.Connection(database);
  const answers = statements.map((statement) => {
    const result = connection.querySync(statement);
    const rows = result.getAllSync();
    result.close();
    return rows;
  });
  connection.closeSync();
  database.closeSync();
  return answers;
}

const [name, folder, path] = process.argv.slice(2);
if (path === undefined || !Object.hasOwn(schemas, name)) {
  console.error("Usage: node import.mjs social|wordnet DIR DATABASE");
  process.exit(2);
}
const copy = (table, file) =>
  `COPY ${table} FROM ${JSON.stringify(join(folder, file))} ` +
  `(header = true, auto_detect = false, escape = '"')`;

const start = process.hrtime.bigint();
runAll(path, [
  `CREATE NODE TABLE Item(${schemas[name].node})`,
  `CREATE REL TABLE Link(FROM Item TO Item, ${schemas[name].edge})`,
  copy("Item", "nodes.csv"),
  copy("Link", "edges.csv"),
  "CHECKPOINT",
]);
const elapsed = Number(process.hrtime.bigint() - start);
const [[{ nodes }], [{ edges }]] = runAll(path, [
  "MATCH (:Item) RETURN count(*) AS nodes",
  "MATCH ()-[:Link]->() RETURN count(*) AS edges",
]);
console.log(JSON.stringify({ elapsed_ns: elapsed, nodes, edges }));
