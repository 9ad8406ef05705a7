// Writes, reads and streams through a server, over TLS and with a token.
//
//     npm install @grpc/grpc-js @grpc/proto-loader
//     cp -r "$PROTO" proto
//     PITH_TOKEN=... node client.js HOST:PORT CA_FILE
const fs = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

async function main(address, caFile, token) {
  if (!caFile || !token) {
    throw new Error("Usage: PITH_TOKEN=... node client.js HOST:PORT CA_FILE");
  }
  const includeDirs = [path.join(__dirname, "proto")];
  const schema = loader.loadSync("pith/v1/service.proto", { includeDirs, longs: String });
  const { PithService } = grpc.loadPackageDefinition(schema).pith.v1;
  const pith = new PithService(address, grpc.credentials.createSsl(fs.readFileSync(caFile)));

  const metadata = new grpc.Metadata();
  metadata.set("authorization", `Bearer ${token}`);
  const options = () => ({ deadline: Date.now() + 10_000 });
  const ask = (method, request) => promisify(pith[method]).call(pith, request, metadata, options());

  try {
    await ask("putNode", { node: { id: "ada", properties: { age: { intValue: 36 } } } });
    await ask("putEdge", { edge: { src: "ada", type: "knows", dst: "bo", timestamp: 1 } });
    await ask("putEdge", { edge: { src: "ada", type: "knows", dst: "cy", timestamp: 2 } });

    const { nodes } = await ask("getNodes", { ids: ["ada"] });
    console.log("ada is", nodes[0].properties.age.intValue);

    for await (const part of pith.streamEdges({ id: "ada" }, metadata, options())) {
      for (const edge of part.edges) {
        console.log(edge.src, edge.type, edge.dst);
      }
    }
  } finally {
    pith.close();
  }
}

main(process.argv[2], process.argv[3], process.env.PITH_TOKEN).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
