import { globSync, readFileSync, readlinkSync } from "node:fs";
import { platformAt, worker } from "../support/platform.ts";
import { startServer } from "../support/server.ts";
import { drive, post } from "./load.ts";

export const PLUGIN = worker("return { n: body.n, location: body.context?.user.location };");

export const UNLIMITED = { daily_calls: 1e9, monthly_calls: 1e9, calls_per_minute: 1e9 };

export function check(isRight, reply) {
  if (!isRight) throw new Error(`A wrong reply: ${JSON.stringify(reply)}`);
}

export function restCall(url, token, plugin_id, { credits, location } = {}) {
  return async (n) => {
    const { text } = await post(
      `${url}/v1/invoke`,
      { authorization: `Bearer ${token}` },
      { plugin_id, params: { n } },
    );
    const { results, meta } = JSON.parse(text);
    check(
      results?.[0].n === n && results[0].location === location && meta?.credits_charged === credits,
      text,
    );
  };
}

/** A started server with one busy account, a free plugin and a paid one that receives a field. */
export async function startMarket(hostMap) {
  const server = await startServer({ hostMap });
  const platform = platformAt((path, init) => fetch(server.url + path, init), server.adminToken);
  const user = await platform.account({
    credits: 1e8,
    limits: UNLIMITED,
    chronicle: { "user.location": "Oslo" },
  });
  const free = await platform.publish({ code: PLUGIN });
  const paid = await platform.publish({
    code: PLUGIN,
    credit_cost_per_call: 1,
    privacy_data_required: ["user.location"],
  });
  await user.install(paid.slug, { consent: ["user.location"] });
  const calls = {
    free: restCall(server.url, user.token, free.slug, { credits: 0 }),
    paid: restCall(server.url, user.token, paid.slug, { credits: 1, location: "Oslo" }),
  };

  return {
    ...platform,
    server,
    user,
    calls,
    async fill({ listings, ledgerRows }) {
      // Each listing comes with a new account as its publisher.
      await drive(() => platform.publish({ code: PLUGIN }), 4, { calls: listings });
      await drive(calls.paid, 16, { calls: ledgerRows });
    },
    /** The resident memory of this server's workerd, in megabytes. Linux only. */
    memory() {
      const isOurs = (process) => {
        try {
          return (
            readlinkSync(`${process}/cwd`).startsWith(server.dataDir) &&
            readlinkSync(`${process}/exe`).endsWith("workerd")
          );
        } catch {
          return false;
        }
      };
      const process = globSync("/proc/[0-9]*").find(isOurs);
      return (
        process && Math.round(/VmRSS:\s*(\d+)/.exec(readFileSync(`${process}/status`, "utf8"))[1] / 1024)
      );
    },
  };
}
