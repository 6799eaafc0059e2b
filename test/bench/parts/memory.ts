import { drive } from "../load.ts";
import { startMarket } from "../market.ts";

export async function memory() {
  const market = await startMarket();
  const megabytes = { 0: market.memory() };
  for (let done = 10_000; done <= 100_000; done += 10_000) {
    await drive((n) => (n % 2 ? market.calls.free(n) : market.calls.paid(n)), 16, { calls: 10_000 });
    megabytes[done] = market.memory();
  }
  console.log("\nMegabytes resident after so many calls, half of them paid");
  console.table([megabytes]);
  await market.server.stop();
}
