import {
  createMcpHandler,
  INVALID_PARAMS,
  isLegacyRequest,
  ProtocolError,
  Server,
  WebStandardStreamableHTTPServerTransport,
} from "@modelcontextprotocol/server";
import { isJsonObject, type JsonObject } from "../../../shared/json.ts";
import { IMPLEMENTATION } from "../../../shared/mcp/protocol.ts";
import type { Outcome } from "../../../shared/refusal.ts";
import { nearestOfMany } from "../../../shared/text/nearest.ts";
import { refusalForBug } from "../respond.ts";
import { directToolNames, findDirectTool, withDirectTools } from "./direct-tools.ts";
import { elicitationFor, waitForOwner } from "./elicitation.ts";
import { asksForProgress, withProgress } from "./progress.ts";
import { readResource } from "./resources.ts";
import { declaresTasks, offerTasks, StartedTask } from "./tasks.ts";
import type { Agent } from "./tool.ts";

/** The SDK would send a thrown error's message to the client. */
function hidingBugs<T>(agent: Agent, work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => {
    if (error instanceof ProtocolError) throw error;
    throw new Error(`${refusalForBug(error, agent.requestId).error} (${agent.requestId})`);
  });
}

async function runTool(agent: Agent, name: string, args: JsonObject): Promise<Outcome<object>> {
  const tool =
    agent.view.tools.find(({ definition }) => definition.name === name) ??
    (agent.hasDirectTools ? await findDirectTool(agent, name) : undefined);
  if (tool) return tool.run(agent, args);
  const direct = agent.hasDirectTools ? await directToolNames(agent) : [];
  const match = nearestOfMany(name, [
    ...agent.view.tools.map(({ definition }) => definition.name),
    ...direct,
  ]);
  const advice = match ? `did you mean "${match}"?` : "use search_plugins, then call_plugin";
  throw new ProtocolError(INVALID_PARAMS, `No tool has this name; ${advice}`);
}

function serverFor(agent: Agent): Server {
  const server = new Server(IMPLEMENTATION, {
    capabilities: { tools: { listChanged: false }, resources: { listChanged: false } },
    instructions: agent.view.instructions,
  });
  server.setRequestHandler("tools/list", async () => {
    const own = agent.view.tools.map((tool) => tool.definition);
    return {
      tools: agent.hasDirectTools ? await hidingBugs(agent, withDirectTools(own, agent)) : own,
    };
  });
  server.setRequestHandler("tools/call", async ({ params }, { mcpReq }) => {
    const args = isJsonObject(params.arguments) ? params.arguments : {};
    const running = withProgress(mcpReq, async (onProgress) => {
      await waitForOwner(agent.caller, mcpReq.inputResponses, mcpReq.requestState());
      return runTool({ ...agent, onProgress, takesTasks: declaresTasks(mcpReq.envelope) }, params.name, args);
    });
    const answer = await hidingBugs(agent, running);
    if (answer.ok && answer.value instanceof StartedTask) return answer.value.result;
    return elicitationFor(answer, mcpReq.envelope, mcpReq.inputResponses) ?? agent.view.resultOf(answer);
  });
  // Resources are only those that results link to, which the protocol does not ask to be listed.
  server.setRequestHandler("resources/list", () => ({ resources: [] }));
  server.setRequestHandler("resources/templates/list", () => ({ resourceTemplates: [] }));
  server.setRequestHandler("resources/read", ({ params }) =>
    hidingBugs(agent, readResource(agent, params.uri)),
  );
  return server;
}

function statelessServerFor(agent: Agent): Server {
  const server = serverFor(agent);
  offerTasks(server, agent, (work) => hidingBugs(agent, work));
  return server;
}

/** Answers in JSON where the SDK's own fallback would open an event stream for one message. */
async function serveLegacy(agent: Agent, request: Request, parsedBody: unknown): Promise<Response> {
  const isStreamed = asksForProgress(parsedBody);
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: !isStreamed });
  await serverFor(agent).connect(transport);
  const headers = new Headers(request.headers);
  // A client that will get no stream need not accept one.
  if (!isStreamed) headers.set("accept", "application/json, text/event-stream");
  return transport.handleRequest(new Request(request.url, { method: "POST", headers }), { parsedBody });
}

export async function serveWithSdk(agent: Agent, request: Request, parsedBody: unknown): Promise<Response> {
  return request.method === "POST" && (await isLegacyRequest(request, parsedBody))
    ? serveLegacy(agent, request, parsedBody)
    : createMcpHandler(() => statelessServerFor(agent)).fetch(request, { parsedBody });
}
