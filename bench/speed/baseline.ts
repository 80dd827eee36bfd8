// What ctxbus is measured against: bare Fastify, and one prepared statement for each request.
import { randomUUID } from "node:crypto";
import { fastify } from "fastify";
import pg from "pg";

const pool = new pg.Pool({ connectionString: process.argv[2], max: 10 });
const app = fastify();

app.get<{ Params: { id: string } }>("/:id", async ({ params }) => {
  const { rows } = await pool.query({
    name: "get",
    text: "select id, record from baseline where id = $1",
    values: [params.id],
  });
  return rows[0];
});
app.post("/", async ({ body }) => {
  const id = randomUUID();
  await pool.query({ name: "put", text: "insert into baseline values ($1, $2)", values: [id, body] });
  return { id };
});

console.log(`listening on ${await app.listen({ host: "127.0.0.1", port: 0 })}`);
