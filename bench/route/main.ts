import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { idsOf } from "../speed/requests.js";
import { messageAt, queryAt } from "../support/corpus.js";
import { withFilled } from "../support/filled.js";
import { heading, median, row, timesOf } from "../support/measure.js";
import { drained, withServer } from "../support/server.js";

const agents = 1000;
const languages = ["python", "go", "rust", "typescript", "java"];

// Every agent has the capability that the tasks need, which is the hardest case for the router.
const cards = createServer((request, response) => {
  const index = Number(/\d+/.exec(request.url ?? ""));
  const skill = {
    id: "code",
    description: messageAt(index).body,
    tags: ["code_generation", languages[index % 5], ...queryAt(index).split(" ", 2)],
  };
  response.end(
    JSON.stringify({ name: `agent-${index}`, url: `http://${request.headers.host}`, skills: [skill] }),
  );
}).listen(0, "127.0.0.1");
await once(cards, "listening");

await withFilled("server", { contexts: 10_000, vectors: false }, (store) =>
  withServer(store, ["--model", "none", "--allow-private-urls"], async (server) => {
    const { client } = server;
    for (let index = 0; index < agents; index++)
      await client.register({
        cardUrl: `http://127.0.0.1:${(cards.address() as AddressInfo).port}/${index}.json`,
      });
    await drained(server);
    const ids = idsOf(10_000);
    const times = await timesOf(2000, {
      route: (round) =>
        client.route({
          message: `#Mode: Build\n#Context: ${queryAt(round)} in ${languages[round % 5]}\n#ActionType: Scaffold\n\n${messageAt(round).body}`,
        }),
      resolve: (round) => client.resolve({ ref: ids[round] ?? "" }),
    });
    heading("Routing");
    row(
      `Parsing and routing among ${agents} agents, against a resolve`,
      "ms",
      median(times.route),
      median(times.resolve),
    );
  }),
);
cards.close();
