import { DAY_MS, dayOf } from "../time.ts";

/** Every constant of the formula. docs/reference/merit.md explains them. */
export const MERIT = {
  windowDays: 30,
  weights: { call_volume: 30, retention: 30, upvotes: 15, developer_activity: 15, update_frequency: 10 },
  /** The measure at which a signal has all its points. */
  full: { call_volume: 2000, retention: 0.5, upvotes: 12, developer_activity: 4, update_frequency: 2 },
  promotionScore: 60,
  /** Weighted users that promotion takes, whatever the score. */
  promotionUsers: 20,
  keepScore: 40,
  matureAccountDays: 90,
  newAccountDays: 30,
  /** What all new accounts together can weigh. */
  newAccountsWeight: 2,
  // Both are under the free tier's quota, so a paid plan buys no extra say.
  callsPerUserDay: 10,
  callsPerUser: 100,
  returningDays: 3,
  /** Retention is taken over at least this many users, so that one of one is not 100%. */
  retentionUsers: 40,
  voterDaysHere: 5,
  voterDaysElsewhere: 10,
  updateHalfLifeDays: 60,
  errorRate: 0.1,
  badDays: 3,
} as const;

export type SignalName = keyof typeof MERIT.weights;

export type Person = { accountId: string; createdAtMs: number };

/** Days count from 1970, in UTC. Calls that failed through the caller's own mistake are in neither figure. */
type CallerDay = { day: number; succeeded: number; faults: number };
export type MeritCaller = Person & { days: CallerDay[] };
export type Voter = Person & { daysOfOtherUse: number };

/** A post by the publisher. `asker` wrote the post that it answers; null for any other. */
export type PublisherPost = { atMs: number; asker: Person | null };

/** What happened in the window that ends at `endMs`; votes and releases are from any time before it. */
export type Evidence = {
  endMs: number;
  publisherId: string;
  callers: MeritCaller[];
  voters: Voter[];
  publisherPosts: PublisherPost[];
  releasedAtMs: number[];
  probes: { day: number; isUp: boolean }[];
};

type Reliability = { errorRate: number; badDays: number; isDisqualified: boolean };

export type Merit = Reliability & {
  score: number;
  /** The weight of all who made a successful call. */
  users: number;
  signals: Record<SignalName, { measure: number; points: number }>;
};

type Weighted<T> = T & { weight: number };

const sum = (numbers: number[]): number => numbers.reduce((total, one) => total + one, 0);
const share = (part: number, whole: number): number => Math.max(0, Math.min(1, part / whole));

/** The publisher weighs nothing. Others grow to 1 with their account's age, and new ones share a fixed total. */
function weigh<T extends Person>(people: T[], { endMs, publisherId }: Evidence): Weighted<T>[] {
  const ageDays = (person: T): number => (endMs - person.createdAtMs) / DAY_MS;
  const isNew = (person: T): boolean => ageDays(person) < MERIT.newAccountDays;
  const maturity = (person: T): number => share(ageDays(person), MERIT.matureAccountDays);
  const others = people.filter((person) => person.accountId !== publisherId);
  const newScale = share(MERIT.newAccountsWeight, sum(others.filter(isNew).map(maturity)));
  return others.map((person) => ({ ...person, weight: maturity(person) * (isNew(person) ? newScale : 1) }));
}

function daysOfUse({ days }: MeritCaller): number {
  return days.filter(({ succeeded }) => succeeded > 0).length;
}

function callVolume(users: Weighted<MeritCaller>[]): number {
  const counted = ({ days }: MeritCaller): number =>
    Math.min(
      MERIT.callsPerUser,
      sum(days.map(({ succeeded }) => Math.min(succeeded, MERIT.callsPerUserDay))),
    );
  return sum(users.map((user) => user.weight * counted(user)));
}

function weightWithDays(users: Weighted<MeritCaller>[], days: number): number {
  return sum(users.filter((user) => daysOfUse(user) >= days).map(({ weight }) => weight));
}

function retention(users: Weighted<MeritCaller>[]): number {
  return (
    weightWithDays(users, MERIT.returningDays) / Math.max(weightWithDays(users, 1), MERIT.retentionUsers)
  );
}

/** A vote counts only from someone who used the plugin: half for how often, half for their use of others. */
function upvotes(evidence: Evidence): number {
  const daysHere = new Map(evidence.callers.map((caller) => [caller.accountId, daysOfUse(caller)]));
  const users = evidence.voters.filter(({ accountId }) => daysHere.get(accountId));
  return sum(
    weigh(users, evidence).map(({ accountId, weight, daysOfOtherUse }) => {
      const here = share(daysHere.get(accountId) ?? 0, MERIT.voterDaysHere);
      return (weight * (here + share(daysOfOtherUse, MERIT.voterDaysElsewhere))) / 2;
    }),
  );
}

/** Each person answered counts once. Days with any post count half each, up to half of the signal. */
function developerActivity(evidence: Evidence): number {
  const { publisherPosts } = evidence;
  const askers = new Map(publisherPosts.flatMap(({ asker }) => (asker ? [[asker.accountId, asker]] : [])));
  const answered = sum(weigh([...askers.values()], evidence).map(({ weight }) => weight));
  const days = new Set(publisherPosts.map(({ atMs }) => dayOf(atMs))).size;
  return answered + Math.min(days, MERIT.full.developer_activity) / 2;
}

/** One release a week counts, and fades. */
function updateFrequency({ releasedAtMs, endMs }: Evidence): number {
  const agesDays = releasedAtMs.filter((atMs) => atMs <= endMs).map((atMs) => (endMs - atMs) / DAY_MS);
  const weeks = Map.groupBy(agesDays, (ageDays) => Math.floor(ageDays / 7));
  return sum([...weeks.values()].map((ages) => 0.5 ** (Math.min(...ages) / MERIT.updateHalfLifeDays)));
}

/**
 * A day's rate is the weighted mean of its users' own rates, with the uptime probe as one more user. The
 * user who saw the most failure is left out, so nobody can disqualify a plugin alone by provoking errors.
 */
function reliability(users: Weighted<MeritCaller>[], { probes }: Evidence): Reliability {
  const voices = users.map(({ weight, days }) =>
    days
      .filter(({ succeeded, faults }) => succeeded + faults > 0)
      .map(({ day, succeeded, faults }) => ({
        day,
        weight,
        failed: (weight * faults) / (succeeded + faults),
      })),
  );
  const failures = voices.map((days) => sum(days.map(({ failed }) => failed)));
  const worst = sum(failures) > 0 ? failures.indexOf(Math.max(...failures)) : -1;
  const heard = [
    ...voices.filter((_, index) => index !== worst).flat(),
    ...probes.map(({ day, isUp }) => ({ day, weight: 1, failed: isUp ? 0 : 1 })),
  ];
  const rates = [...Map.groupBy(heard, ({ day }) => day).values()].map(
    (ofDay) => sum(ofDay.map(({ failed }) => failed)) / Math.max(1, sum(ofDay.map(({ weight }) => weight))),
  );
  const errorRate = sum(rates) / Math.max(1, rates.length);
  const badDays = rates.filter((rate) => rate > MERIT.errorRate).length;
  return { errorRate, badDays, isDisqualified: errorRate > MERIT.errorRate && badDays >= MERIT.badDays };
}

/**
 * A plugin's merit, from 0 to 100: each signal earns its weight in proportion to its measure, and no more once
 * that is full. The evidence holds no price, payment or tier, so nothing that can be bought moves the score.
 */
export function meritOf(evidence: Evidence): Merit {
  const users = weigh(evidence.callers, evidence);
  const signal = (name: SignalName, measure: number): Merit["signals"][SignalName] => ({
    measure,
    points: MERIT.weights[name] * share(measure, MERIT.full[name]),
  });
  const signals = {
    call_volume: signal("call_volume", callVolume(users)),
    retention: signal("retention", retention(users)),
    upvotes: signal("upvotes", upvotes(evidence)),
    developer_activity: signal("developer_activity", developerActivity(evidence)),
    update_frequency: signal("update_frequency", updateFrequency(evidence)),
  };
  // Rounded here, so that the figures shown are the figures judged.
  const toTenths = (value: number): number => Math.round(10 * value) / 10;
  return {
    score: toTenths(sum(Object.values(signals).map(({ points }) => points))),
    users: toTenths(weightWithDays(users, 1)),
    signals,
    ...reliability(users, evidence),
  };
}
