// The stdio server that `npm run bench -- npm` compares: a dozen tools over one API, as most servers are.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { z } from "zod";

const { NUMBERS_URL = "https://numbers.test", NUMBERS_TOKEN } = process.env;
const server = new McpServer({ name: "numbers", version: "1.0.0" });
const said = (value) => ({ content: [{ type: "text", text: JSON.stringify(value) }] });

async function ask(path) {
  const response = await fetch(NUMBERS_URL + path, { headers: { authorization: `Bearer ${NUMBERS_TOKEN}` } });
  return said(await response.json());
}

function reader(name, description, inputSchema, handler) {
  server.registerTool(name, { description, inputSchema, annotations: { readOnlyHint: true } }, handler);
}

reader("get_number", "Asks the API for a number.", { n: z.int() }, ({ n }) => ask(`/numbers/${n}`));
reader("echo_number", "Says a number back, and asks nobody.", { n: z.int() }, ({ n }) => said({ n }));

for (const kind of "primes squares cubes factors digits roots sums series ratios powers".split(" ")) {
  const filters = {
    query: z.string().min(1).describe("What to look for"),
    order: z.enum(["rising", "falling"]).default("rising"),
    range: z.object({ from: z.number(), to: z.number() }).optional(),
    tags: z.array(z.string()).max(10).optional(),
    limit: z.int().min(1).max(100).default(20),
  };
  reader(`list_${kind}`, `Lists the ${kind} that match a query.`, filters, ({ limit }) =>
    ask(`/${kind}/${limit}`),
  );
}

await server.connect(new StdioServerTransport());
