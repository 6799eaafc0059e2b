import { trace } from "../../../platform/log.ts";
import type { Reply } from "../../../shared/calls/envelope.ts";
import type { Terms } from "../../../shared/calls/terms.ts";
import type { JsonObject } from "../../../shared/json.ts";
import { type Connection, connectionKey } from "../../../shared/manifest/connections.ts";
import { type Binding, bindingSchema } from "../../../shared/openapi/binding.ts";
import { buildRequest, type OperationRequest } from "../../../shared/openapi/call/request.ts";
import type { Operation, Release } from "../../../shared/plugins/release.ts";
import { type Issue, type Outcome, ok } from "../../../shared/refusal.ts";
import { credentialing, credentialScope } from "../../egress/credentials.ts";
import type { Dispatch, Runtime } from "../dispatch.ts";
import { exchange } from "./openapi/exchange.ts";

// The catalogue keeps a warm operation as one object, so its binding is parsed once.
const bindings = new WeakMap<Operation, Binding>();

function bindingOf(operation: Operation): Binding {
  const binding = bindings.get(operation) ?? bindingSchema.parse(operation.binding);
  bindings.set(operation, binding);
  return binding;
}

/** Params are checked by building their request, which is then the one to send. */
const checked = new WeakMap<JsonObject, { operation: Operation; request: Outcome<OperationRequest> }>();

function requestFor(operation: Operation, params: JsonObject): Outcome<OperationRequest> {
  const built = checked.get(params);
  checked.delete(params);
  return built?.operation === operation
    ? built.request
    : buildRequest(bindingOf(operation), operation.input_schema, params);
}

/** A public operation of a service that also has private ones needs, and gets, no credential. */
function connectionsOf({ manifest }: Release, operation: Operation): Connection[] {
  const used = bindingOf(operation).connections;
  if (!used) return manifest.connections;
  return manifest.connections.flatMap((connection): Connection[] => {
    const use = used.find(({ key }) => key === connectionKey(connection));
    if (!use) return [];
    const { required, copy } = use;
    if (!copy || !("inject" in connection) || !connection.inject) return [{ ...connection, required }];
    return [{ ...connection, required, inject: { ...connection.inject, copy } }];
  });
}

/** One operation of an imported service. */
export const openapi: Runtime = {
  paramIssues(operation: Operation, params: JsonObject): Issue[] {
    const request = buildRequest(bindingOf(operation), operation.input_schema, params);
    if (request.ok) checked.set(params, { operation, request });
    return request.ok ? [] : (request.details.issues ?? []);
  },

  async terms(release: Release, own: Terms, operation?: Operation): Promise<Outcome<Terms>> {
    return ok(operation ? { ...own, connections: connectionsOf(release, operation) } : own);
  },

  async run(dispatch: Dispatch): Promise<Outcome<Reply>> {
    const { release, operation, params, tenant } = dispatch;
    if (!operation) throw new Error(`${release.slug} was dispatched without an operation`);
    const request = requestFor(operation, params);
    if (!request.ok) return request;
    const { method, url } = request.value;
    trace("request", { plugin: release.slug, body: { method, url, params } });

    const credentials = credentialing(
      credentialScope({ release, tenant }, connectionsOf(release, operation)),
    );
    const asked = { binding: bindingOf(operation), schema: operation.input_schema, params, url };
    const reply = await exchange(dispatch, request.value, asked, credentials);
    const status = reply.ok ? reply.value.meta?.status : reply.details.upstream_status;
    trace("response", { plugin: release.slug, status, body: reply.ok ? reply.value.results : reply.error });
    return reply;
  },
};
