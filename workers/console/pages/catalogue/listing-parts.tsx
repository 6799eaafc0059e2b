import type { Child, PropsWithChildren } from "hono/jsx";
import { creditRates } from "../../../../platform/connections/settings.ts";
import { priceOf } from "../../../../shared/economy/purchases.ts";
import { isLongRunning } from "../../../../shared/jobs/duration.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import type { TrustTier } from "../../../../shared/plugins/release.ts";
import { isPrivate } from "../../../../shared/plugins/slug.ts";
import { formatBytes } from "../../../../shared/text/bytes.ts";
import type { Listing } from "../../../services/listings.ts";
import { Badge, Chips, Notice } from "../../ui/blocks.tsx";
import { counted } from "../../ui/format.ts";
import { Icon, type IconName } from "../../ui/icons.tsx";
import { imagePath } from "./images.ts";

const MARK_TONES = ["teal", "info", "warn", "violet"];

export function PluginMark({ listing: { name, slug, icon_url } }: { listing: Listing }): Child {
  if (icon_url) return <img class="mark" src={imagePath(slug, icon_url)} alt="" loading="lazy" />;
  const tone =
    MARK_TONES[[...slug].reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % MARK_TONES.length];
  return (
    <span class={`mark ${tone}`} aria-hidden="true">
      {[...name][0]?.toUpperCase()}
    </span>
  );
}

export function TrustBadge({ tier, slug = "" }: { tier: TrustTier; slug?: string }): Child {
  if (isPrivate(slug)) return <Badge tone="info">Private</Badge>;
  return tier === "verified" ? <Badge tone="good">Verified</Badge> : <Badge>Community</Badge>;
}

export function priceText({ credit_cost_per_call: credits, pricing }: Listing): string {
  const bought = pricing && pricing.kind !== "free" && priceOf(pricing, creditRates()).display;
  const perCall = credits > 0 && `${counted(credits, "credit")} a call`;
  return [bought, perCall].filter(Boolean).join(", then ") || "Free";
}

/** One aspect of what a plugin may do. */
export function Term({ icon, title, children }: PropsWithChildren<{ icon: IconName; title: string }>): Child {
  return (
    <div class="term">
      <Icon name={icon} />
      <div class="stack tight">
        <h3>{title}</h3>
        {children}
      </div>
    </div>
  );
}

export function Reach({ listing }: { listing: Listing }): Child {
  const { network_domains: hosts, sandboxed, local } = listing;
  if (local?.command) {
    return (
      <Term icon="globe" title="Not sandboxed: a process on this server">
        <Notice tone="warn">
          It can read the server's files and reach any host, and it sees its own secrets.
        </Notice>
        <Chips items={[local.command]} />
      </Term>
    );
  }
  if (!sandboxed) {
    return (
      <Term icon="globe" title="Not sandboxed">
        <Notice tone="warn">
          It runs on a server that SwarmSpace cannot confine, which can keep or pass on whatever it is sent.
        </Notice>
        <Chips items={local?.origin ? [local.origin] : hosts} />
      </Term>
    );
  }
  return (
    <Term
      icon="shield"
      title={hosts.length > 0 ? "Sandboxed: reaches only these hosts" : "Sandboxed: no network"}
    >
      {hosts.length > 0 ? <Chips items={hosts} /> : <p class="muted">It can contact nobody.</p>}
    </Term>
  );
}

export function Stores({ listing: { slug, storage } }: { listing: Listing }): Child {
  return (
    storage && (
      <Term icon="box" title="Stores data for you">
        <p class="muted">
          Up to {formatBytes(LIMITS.storageBytes)}, kept on this server where its publisher cannot look. You
          can <a href={`/storage/${slug}`}>see, export and erase it</a>.
        </p>
      </Term>
    )
  );
}

export function RunsLong({ listing }: { listing: Listing }): Child {
  return (
    isLongRunning(listing) && (
      <Term icon="clock" title="Can run in the background">
        <p class="muted">
          For up to {listing.max_duration_seconds} seconds a call. You can{" "}
          <a href="/jobs">follow and cancel it</a>.
        </p>
      </Term>
    )
  );
}

type Effect = Pick<Listing, "is_read_only" | "is_destructive">;

export function EffectBadge({ of }: { of: Effect }): Child {
  if (of.is_destructive) return <Badge tone="bad">Destructive</Badge>;
  return of.is_read_only ? <Badge>Read-only</Badge> : <Badge tone="warn">Writes</Badge>;
}

export function effectText({ is_read_only, is_destructive }: Effect): string {
  if (is_destructive)
    return "It can change or delete data. You confirm each such call, unless you choose not to.";
  return is_read_only ? "Its publisher declares that it only reads." : "It can create or change data.";
}
