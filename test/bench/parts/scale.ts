import { drive, interleave } from "../load.ts";
import { startMarket } from "../market.ts";
import { addHoldings } from "./holdings.ts";
import { judge, report } from "./report.ts";
import { startService } from "./start-service.ts";

/** Ten times these keys and flows are the most that the limits allow. */
const SMALL = {
  listings: 100,
  ledgerRows: 10_000,
  operations: 1000,
  keys: 1000,
  jobs: 100,
  flows: 200,
  sources: 2,
};
const TURNS = { rounds: 10, turnMs: 300 };

async function filledMarket(serviceUrl, factor) {
  const sizes = Object.fromEntries(Object.entries(SMALL).map(([name, size]) => [name, size * factor]));
  const market = await startMarket({ "*": serviceUrl });
  await market.fill(sizes);
  return { sizes, server: market.server, calls: { ...market.calls, ...(await addHoldings(market, sizes)) } };
}

export async function scale() {
  const service = await startService();
  const [small, large] = [await filledMarket(service.url, 1), await filledMarket(service.url, 10)];
  const kinds = Object.keys(small.calls);
  const cases = Object.fromEntries(
    kinds.flatMap((kind) => [
      [kind, small.calls[kind]],
      [`${kind} x10`, large.calls[kind]],
    ]),
  );
  for (const call of Object.values(cases)) await drive(call, 16, { calls: 1500 });
  const figures = await interleave(cases, 1, TURNS);
  console.log(
    "\nTwo markets. Sources are the plugins that the guarded key has read, each a flow for its call to pass",
  );
  console.table({ small: small.sizes, x10: large.sizes });
  report("One call at a time in each", figures);
  for (const kind of kinds)
    judge(`Median ${kind} call`, figures[`${kind} x10`].p50 / figures[kind].p50, { atMost: 1.2 });
  service.stop();
  await Promise.all([small.server.stop(), large.server.stop()]);
}
