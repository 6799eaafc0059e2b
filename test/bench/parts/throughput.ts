import { startFloor } from "../floor.ts";
import { drive, interleave, post } from "../load.ts";
import { check, PLUGIN, restCall, startMarket } from "../market.ts";
import { startRival } from "../rival.ts";
import { judge, report, TURNS } from "./report.ts";
import { startService } from "./start-service.ts";

const DOCUMENT = {
  openapi: "3.0.3",
  info: {
    title: "Numbers",
    version: "1",
    description: "Answers with the number that it was asked for, as quickly as it can.",
  },
  servers: [{ url: "https://numbers.test" }],
  paths: {
    "/numbers/{n}": {
      get: {
        operationId: "getNumber",
        parameters: [{ name: "n", in: "path", required: true, schema: { type: "integer" } }],
        responses: { 200: { description: "The number" } },
      },
    },
  },
};

export async function throughput() {
  const service = await startService();
  const floor = await startFloor(PLUGIN);
  const rival = await startRival(DOCUMENT, service.url);
  const { server, user, calls, approve } = await startMarket({ "*": service.url });
  const { body: imported } = await user.post("/v1/imports/ai-plugin", {
    slug: "numbers",
    openapi: JSON.stringify(DOCUMENT),
    base_url: "https://numbers.test",
    accept_agreement: true,
  });
  await approve(imported.slug, imported.version);

  const headers = {
    authorization: `Bearer ${user.token}`,
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": "2025-11-25",
  };
  const cases = {
    floor: restCall(floor.url, user.token, 0),
    "floor, 1 object request": restCall(floor.url, user.token, 1),
    "floor, 2 object requests": restCall(floor.url, user.token, 2),
    ...calls,
    async mcp(n) {
      const params = {
        name: "call_plugin",
        arguments: { plugin_id: "numbers", operation: "getNumber", params: { n } },
      };
      const { text } = await post(`${server.url}/mcp`, headers, {
        jsonrpc: "2.0",
        id: n,
        method: "tools/call",
        params,
      });
      check(JSON.parse(text).result?.structuredContent?.results?.[0].n === n, text);
    },
    async "openapi-mcp-server"(n) {
      const result = await rival.callTool(n, { n });
      check(JSON.parse(result.content[0].text).n === n, result);
    },
  };
  for (const call of Object.values(cases)) await drive(call, 16, { calls: 5000 });
  for (const connections of [1, 16]) {
    const figures = await interleave(cases, connections, TURNS);
    const ratio = (a, b) => figures[a].perSecond / figures[b].perSecond;
    report(`${connections} at once`, figures);
    for (const limit of ["floor, 1 object request", "floor, 2 object requests"])
      console.log(`The ${limit}, to floor: ${ratio(limit, "floor").toFixed(2)}`);
    judge("Free call to floor", ratio("free", "floor"), { atLeast: 0.42 });
    judge("Paid call to floor", ratio("paid", "floor"), { atLeast: 0.25 });
    judge("MCP call to openapi-mcp-server", ratio("mcp", "openapi-mcp-server"), { atLeast: 0.8 });
  }
  service.stop();
  rival.stop();
  await Promise.all([floor.stop(), server.stop()]);
}
