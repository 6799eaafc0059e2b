const COMPARED_NAMES = 500;

/** Two letters swapped count as one slip. */
function editDistance(a: string, b: string): number {
  let earlier: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const substitution = (previous[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      const swap = a[i] === b[j - 1] && a[i - 1] === b[j] ? (earlier[j - 1] ?? 0) + 1 : substitution;
      row.push(Math.min(substitution, swap, (previous[j + 1] ?? 0) + 1, (row[j] ?? 0) + 1));
    }
    [earlier, previous] = [previous, row];
  }
  return previous[b.length] ?? 0;
}

function fold(name: string): string {
  return name
    .slice(0, 64)
    .toLowerCase()
    .replaceAll(/[\s_-]/g, "");
}

/** The known name that `typed` is most likely a slip for, if any is close. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  const wanted = fold(typed);
  let best: string | undefined;
  let bestDistance = Math.max(2, wanted.length / 3) + 0.5;
  for (const name of known) {
    const candidate = fold(name);
    const isPart = wanted.length >= 4 && candidate.includes(wanted);
    if (!isPart && Math.abs(wanted.length - candidate.length) >= bestDistance) continue;
    const distance = isPart ? Math.min(candidate.length - wanted.length, 2) : editDistance(wanted, candidate);
    if (distance < bestDistance) [best, bestDistance] = [name, distance];
  }
  return best;
}

function wordsOf(name: string): string[] {
  const spaced = name.slice(0, 200).replaceAll(/([a-z\d])([A-Z])/g, "$1 $2");
  return (
    spaced
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.map((word) => word.replace(/s$/, "")) ?? []
  );
}

/** The same among thousands of names made of words, which a model also recalls in another order. */
export function nearestOfMany(typed: string, known: readonly string[]): string | undefined {
  const wanted = new Set(wordsOf(typed));
  const ranked = known
    .map((name) => {
      const words = new Set(wordsOf(name));
      const shared = [...words].filter((word) => wanted.has(word)).length;
      return { name, likeness: shared / (words.size + wanted.size - shared || 1) };
    })
    .sort((a, b) => b.likeness - a.likeness);
  const [best] = ranked;
  if (best?.likeness === 1) return best.name;
  const closest = nearest(
    typed,
    ranked.slice(0, COMPARED_NAMES).map(({ name }) => name),
  );
  return closest ?? (best && best.likeness >= 0.5 ? best.name : undefined);
}

export function quoteAll(names: readonly unknown[]): string {
  return names.map((name) => JSON.stringify(name)).join(", ");
}

/** The fix for a name that is not one of `known`. */
export function suggest(typed: string, known: readonly string[]): string {
  const match = nearest(typed, known);
  if (match !== undefined) return `did you mean "${match}"?`;
  return known.length > 0 ? `use one of ${quoteAll(known)}` : "remove it";
}
