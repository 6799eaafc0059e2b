import { worker } from "../../support/platform.ts";
import { drive, interleave } from "../load.ts";
import { check, startMarket } from "../market.ts";
import { report, TURNS } from "./report.ts";

export async function neighbours() {
  const markets = { alone: await startMarket(), beside: await startMarket() };
  const { publish, user, server } = markets.beside;
  const stuck = await publish({ code: worker('await scheduler.wait(10_000); throw new Error("Broken");') });
  let isMeasuring = true;
  const trouble = Array.from({ length: 200 }, async (_, index) => {
    await new Promise((resolve) => setTimeout(resolve, index * 10));
    for (let count = 0; isMeasuring && count < 10; count++)
      check((await user.invoke(stuck.slug)).status === 502, server.url);
  });
  const cases = { alone: markets.alone.calls.free, beside: markets.beside.calls.free };
  for (const call of Object.values(cases)) await drive(call, 16, { calls: 5000 });
  const figures = await interleave(cases, 1, TURNS);
  isMeasuring = false;
  await Promise.all(trouble);
  report("A free call alone, and beside 200 calls to a plugin that hangs for 10 s and fails", figures);
  console.log(`Median: ${(figures.beside.p50 / figures.alone.p50).toFixed(2)} times`);
  await Promise.all(Object.values(markets).map((market) => market.server.stop()));
}
