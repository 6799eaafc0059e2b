export const TURNS = { rounds: 10, turnMs: 700 };

export function report(title, figures) {
  console.log(`\n${title}`);
  const round = (value) => Number(value.toFixed(2));
  const rows = Object.entries(figures).map(([name, { perSecond, p50, p99 }]) => [
    name,
    { "calls/s": Math.round(perSecond), "p50 ms": round(p50), "p99 ms": round(p99) },
  ]);
  console.table(Object.fromEntries(rows));
}

export function judge(name, ratio, { atLeast = 0, atMost = Number.POSITIVE_INFINITY }) {
  const target = atLeast ? `at least ${atLeast}` : `at most ${atMost}`;
  console.log(
    `${name}: ${ratio.toFixed(2)} (target ${target}: ${ratio >= atLeast && ratio <= atMost ? "met" : "MISSED"})`,
  );
}
