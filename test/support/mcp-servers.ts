import { randomUUID } from "node:crypto";

export const readOnlyTool = (name, more = {}) => ({
  name,
  description: `Does ${name}.`,
  inputSchema: { type: "object" },
  annotations: { readOnlyHint: true },
  ...more,
});

/**
 * A 2025 server behind `upstream`, written out so that it can misbehave. Change its `tools`, `pageSize`
 * and `call` at any time. `call` gives a result or a whole Response.
 */
export function scriptedServer(upstream, host, options = {}) {
  const script = {
    tools: [readOnlyTool("look")],
    capabilities: { tools: {} },
    pageSize: 1000,
    call: (message) => ({ content: [{ type: "text", text: JSON.stringify(message.params) }] }),
    intercept: () => undefined,
    sessions: new Set(),
    methods: [],
    ...options,
  };
  upstream.on(host, async (request, outgoing) => {
    const intercepted = script.intercept(request);
    if (intercepted) return intercepted;
    const session = request.headers["mcp-session-id"];
    if (request.method === "DELETE") return Response.json(script.sessions.delete(session));
    if (request.method !== "POST") return new Response(null, { status: 404 });
    const message = JSON.parse(request.body);
    const answer = (result, headers) =>
      Response.json({ jsonrpc: "2.0", id: message.id, result }, { headers });
    script.methods.push(message.method);
    if (message.method === "initialize") {
      const id = randomUUID();
      script.sessions.add(id);
      const serverInfo = { name: host.split(".")[0], version: "1" };
      return answer(
        { protocolVersion: "2025-06-18", capabilities: script.capabilities, serverInfo },
        { "mcp-session-id": id },
      );
    }
    if (!script.sessions.has(session)) return new Response(null, { status: session ? 404 : 400 });
    if (message.id === undefined || !message.method) return new Response(null, { status: 202 });
    if (message.method === "tools/list") {
      const from = Number(message.params.cursor ?? 0);
      const to = from + script.pageSize;
      return answer({
        tools: script.tools.slice(from, to),
        nextCursor: to < script.tools.length ? `${to}` : undefined,
      });
    }
    const result = await script.call(message, request, outgoing);
    return result instanceof Response ? result : answer(result);
  });
  return script;
}

export function eventStream(...messages) {
  const events = messages.map((message) => `data: ${JSON.stringify({ jsonrpc: "2.0", ...message })}\n\n`);
  return new Response(events.join(""), { headers: { "content-type": "text/event-stream" } });
}
