import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import type { JsonObject } from "../../shared/json.ts";
import { showImported } from "../imports/report.ts";
import { importUrl } from "../imports/service.ts";
import type { Source } from "./source.ts";

/** A submitted URL is never local, so the service goes by this name, which the host map leads back to it. */
const STAND_IN = "https://local-plugin.test";

/** A ChatGPT plugin, OpenAPI service or MCP server on the author's machine. It is imported again on request. */
export function urlSource(written: string, { service_token, api_key }: JsonObject): Source {
  const url = URL.parse(written);
  if (!url) throw new Failure(`"${written}" is not a URL; write it like http://localhost:3333.`, EXIT.usage);
  const address = STAND_IN + url.pathname + url.search;
  const options = { service_token: service_token?.toString(), accept_agreement: true };
  // The sample user confirms no call, and a question would take the terminal from the calls that are typed.
  const access = { token: api_key?.toString(), accept_effects: false };
  return {
    hostMap: { "*": url.origin },
    fingerprint: () => "",
    async load(stage) {
      const imported = await importUrl(stage.user, address, options, access);
      showImported(imported);
      const { slug, version = "", operations } = imported;
      return { slug, version, hosts: [], sample: { params: {}, operation: operations[0]?.name } };
    },
  };
}
