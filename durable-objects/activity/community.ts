import { type Evidence, MERIT, type Merit, meritOf } from "../../shared/economy/merit.ts";
import { DAY_MS, dayOf } from "../../shared/time.ts";
import type { Store } from "../storage/store.ts";
import { Posts } from "./posts.ts";
import type { Usage } from "./usage.ts";
import { Votes } from "./votes.ts";

export type CommunityConcerns = { posts: Posts; votes: Votes; merit: Scorer };

/** Scores the plugin where its usage is, so that only the result travels. */
class Scorer {
  readonly #usage: Usage;
  readonly #posts: Posts;
  readonly #votes: Votes;

  constructor(usage: Usage, posts: Posts, votes: Votes) {
    this.#usage = usage;
    this.#posts = posts;
    this.#votes = votes;
  }

  score(listing: Pick<Evidence, "endMs" | "publisherId" | "releasedAtMs" | "probes">): Merit {
    const lastDay = dayOf(listing.endMs - 1);
    const firstDay = lastDay - MERIT.windowDays + 1;
    return meritOf({
      ...listing,
      probes: listing.probes.filter(({ day }) => day >= firstDay && day <= lastDay),
      callers: this.#usage.callers(firstDay, lastDay),
      voters: this.#votes.voters(),
      publisherPosts: this.#posts.byPublisher(firstDay * DAY_MS, listing.endMs),
    });
  }
}

export function assembleCommunity(store: Store, usage: Usage): CommunityConcerns {
  const [posts, votes] = [new Posts(store), new Votes(store)];
  return { posts, votes, merit: new Scorer(usage, posts, votes) };
}
