import { send } from "../../../platform/outbound/policy.ts";
import { pluginFailed, type Reply } from "../../../shared/calls/envelope.ts";
import type { Outcome } from "../../../shared/refusal.ts";
import { credentialing, credentialScope } from "../../egress/credentials.ts";
import type { Dispatch, Runtime } from "../dispatch.ts";
import { pluginRequest, readPluginReply, tokenFor } from "../plugin-request.ts";

/** The publisher's own server. The request may go to its one host, wherever a redirect points. */
export const endpoint: Runtime = {
  async run(dispatch: Dispatch): Promise<Outcome<Reply>> {
    const url = new URL(dispatch.release.manifest.endpoint_url ?? "");
    const request = {
      method: "POST",
      ...pluginRequest(dispatch, await tokenFor(dispatch)),
      signal: dispatch.lifetime.signal,
    };
    const credentials = credentialing(credentialScope(dispatch));
    // A credential may take the Authorization header, and the endpoint must still be able to tell who calls.
    if (credentials) request.headers["x-swarmspace-authorization"] = request.headers.authorization ?? "";
    const sent = await send(url, request, { hosts: [url.hostname], onHost: dispatch.onHost, credentials });
    if (sent.ok) return readPluginReply(dispatch, sent.value);
    if (sent.code !== "FORBIDDEN") return sent;
    return pluginFailed(
      "unreachable",
      `its endpoint leads to ${sent.details.host}; only HTTPS to ${url.hostname} is followed`,
    );
  },
};
