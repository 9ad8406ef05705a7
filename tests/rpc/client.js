// Reads and changes the sample of sample.py with the stock Node client: node client.js HOST:PORT
"use strict";

const assert = require("node:assert/strict");
const path = require("node:path");
const { promisify } = require("node:util");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const definition = loader.loadSync(["pith/v1/service.proto", "grpc/health/v1/health.proto"], {
  includeDirs: [path.join(__dirname, "../../proto"), "/usr/share/grpc-proto"],
  longs: String,
  enums: String,
});
const packages = grpc.loadPackageDefinition(definition);

function connect(Service) {
  return new Service(process.argv[2], grpc.credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
}

function call(client, method, request) {
  return promisify(client[method]).call(client, request);
}

async function collect(stream, field) {
  const rows = [];
  for await (const message of stream) {
    rows.push(...message[field]);
  }
  return rows;
}

async function unary(pith) {
  const { nodes } = await call(pith, "getNodes", { ids: ["nul\0id", "ann"] });
  assert.equal(nodes[0].id, "nul\0id");
  assert.deepEqual(nodes[0].properties.age, { intValue: "-9007199254740993" });
  assert.deepEqual(nodes[1].properties.tags.stringList.values, ["a", "b"]);
  const { edges } = await call(pith, "listEdges", { id: "ann", limit: 3 });
  assert.deepEqual(
    edges.map((edge) => edge.timestamp),
    ["20", "0", undefined],
  );
  await assert.rejects(call(pith, "countEdges", { id: "nobody" }), { code: grpc.status.NOT_FOUND });
}

async function streams(pith) {
  const matches = pith.searchText({ name: "fruit", literal: "ana" });
  assert.deepEqual(await collect(matches, "offsets"), ["1", "3", "14"]);
  const filters = [{ name: "city", comparison: "COMPARISON_NOT_EQUAL", value: "Ithaca" }];
  assert.deepEqual(await collect(pith.findNodes({ filters }), "ids"), ["nul\0id"]);
}

async function batchAndPipeline(pith) {
  const requests = [{ getNodes: { ids: ["nobody"] } }, { listEdges: { id: "ann" }, count: true }];
  const { answers } = await call(pith, "batch", { requests });
  assert.equal(answers[0].error.code, grpc.status.NOT_FOUND);
  assert.deepEqual(answers[1], { count: "3" });

  const pipeline = pith.pipeline();
  const expected = [];
  for (let i = 0; i < 500; i++) {
    pipeline.write({ requests: [requests[i % 2]] });
    expected.push(answers[i % 2]);
  }
  pipeline.end();
  assert.deepEqual(await collect(pipeline, "answers"), expected);
}

async function writes(pith) {
  const properties = { score: { floatValue: NaN }, tags: { stringList: { values: ["\0"] } } };
  const node = { id: "dee", labels: ["Person"], properties };
  assert.deepEqual(await call(pith, "putNode", { node }), { changed: "1" });
  assert.deepEqual(await call(pith, "getNodes", { ids: ["dee"] }), { nodes: [node] });
  await assert.rejects(call(pith, "updateNode", { id: "dee", properties: { score: {} } }), {
    code: grpc.status.INVALID_ARGUMENT,
  });

  const append = { name: "fruit", data: Buffer.from("!"), requestId: Buffer.from("once") };
  for (let retry = 0; retry < 2; retry++) {
    assert.deepEqual(await call(pith, "appendText", append), { offset: "17" });
  }

  const ends = { src: "dee", type: "knows", dst: "ann" };
  const add = { addEdge: { edge: ends } };
  const count = { listEdges: { id: "dee" }, count: true };
  const { answers } = await call(pith, "batch", { requests: [count, add, add] });
  assert.deepEqual(answers, [{ count: "2" }, { changed: "1" }, { changed: "1" }]);

  const pipeline = pith.pipeline();
  for (const request of [...Array(200).fill(add), count, { deleteEdges: ends }, count]) {
    pipeline.write({ requests: [request] });
  }
  pipeline.end();
  const last = (await collect(pipeline, "answers")).slice(200);
  assert.deepEqual(last, [{ count: "202" }, { changed: "202" }, {}]);
  assert.equal((await call(pith, "compact", {})).stats.edges, "4");
}

async function main() {
  const pith = connect(packages.pith.v1.PithService);
  await unary(pith);
  await streams(pith);
  await batchAndPipeline(pith);
  await writes(pith);
  pith.close();

  const health = connect(packages.grpc.health.v1.Health);
  assert.deepEqual(await call(health, "check", {}), { status: "SERVING" });
  health.close();
  console.log("done");
}

main();
