import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import { readEntries } from "../../../workers/plugins/arxiv/feed.ts";
import { placeNamedIn } from "../../../workers/plugins/weather/place.ts";
import { startPlatform } from "../../support/started-platform.ts";

const { account, anonymous, publish, server, upstream } = await startPlatform();
const user = await account({
  chronicle: { "user.timezone": "Asia/Kathmandu", "user.location": "Bergen", "user.language": "nb-NO" },
});
await user.install("clock", { consent: ["user.timezone"] });
await user.install("weather", { consent: ["user.location"] });
await user.install("wikipedia", { consent: ["user.language"] });
await user.install("brave-search", { secrets: { api_key: "brave-test-key" } });

async function results(slug, params) {
  const { status, body } = await user.invoke(slug, params);
  expect(status, JSON.stringify(body)).toBe(200);
  return body.results;
}

const failure = async (slug, params) => (await user.invoke(slug, params)).body;
const lastQuery = (host) => Object.fromEntries(upstream.requestsTo(host).at(-1).url.searchParams);

it.each(["arxiv", "brave-search", "clock", "currency", "hackernews", "weather", "wikipedia"])(
  "lists %s as Verified, with the input_schema that its code enforces",
  async (slug) => {
    const { input } = await import(`../../../workers/plugins/${slug}/index.ts`);
    const { $schema, ...enforced } = z.toJSONSchema(input, { io: "input" });
    const { body } = await anonymous.get(`/v1/plugins/${slug}`);
    expect(body).toMatchObject({ trust_tier: "verified", sandboxed: true });
    expect(body.input_schema).toEqual(enforced);
    expect(readFileSync(`workers/plugins/${slug}/wrangler.toml`, "utf8")).toContain(`name = "${slug}"`);
  },
);

describe("clock", () => {
  it("tells the time in the user's zone", async () => {
    const [{ local, utc, timezone }] = await results("clock", { query: "now" });
    expect([timezone, local.slice(-6)]).toEqual(["Asia/Kathmandu", "+05:45"]);
    expect(Date.parse(local)).toBe(Math.floor(Date.parse(utc) / 1000) * 1000);
  });

  it("takes another zone by name or from the query, and refuses an unknown one", async () => {
    expect((await results("clock", { timezone: "UTC" }))[0].local).toMatch(/\+00:00$/);
    expect((await results("clock", { query: "What time is it in New York?" }))[0].timezone).toBe(
      "America/New_York",
    );
    expect(await failure("clock", { timezone: "Mars/Olympus" })).toMatchObject({ upstream_status: 400 });
  });

  it.each([
    ["Kolkata", "Asia/Kolkata"],
    ["Kyiv", "Europe/Kyiv"],
    ["São Paulo", "America/Sao_Paulo"],
  ])("knows %s as it is written today", async (city, zone) => {
    expect((await results("clock", { query: `What time is it in ${city}?` }))[0].timezone).toBe(zone);
  });
});

it("asks for a personal field only when the call uses it", async () => {
  const stranger = await account({ chronicle: { "user.timezone": "Europe/Oslo" } });
  expect((await stranger.invoke("clock", { query: "time in Tokyo" })).body).toMatchObject({
    results: [{ timezone: "Asia/Tokyo" }],
    meta: { fields_shared: [] },
  });
  for (const [slug, field] of Object.entries({ clock: "user.timezone", weather: "user.location" })) {
    expect(await stranger.invoke(slug, { query: "now" })).toMatchObject({
      status: 403,
      body: { code: "CONSENT_REQUIRED", fields: [field], consent_url: `${server.url}/install/${slug}` },
    });
  }
  await stranger.install("clock", { consent: ["user.timezone"] });
  expect((await stranger.invoke("clock", { query: "now" })).body.results[0].timezone).toBe("Europe/Oslo");
  await stranger.patch("/v1/chronicle", { "user.timezone": null });
  expect((await stranger.invoke("clock", { query: "now" })).body.results[0].timezone).toBe("UTC");
});

describe("weather", () => {
  const [GEOCODER, FORECAST] = ["geocoding-api.open-meteo.com", "api.open-meteo.com"];
  upstream.on(GEOCODER, ({ url }) => {
    const name = url.searchParams.get("name");
    const places = [
      { name, latitude: 45.5, longitude: -122.7, admin1: "Oregon", country: "United States" },
      { name, latitude: 43.7, longitude: -70.3, admin1: "Maine", country: "United States" },
    ];
    return name === "Nowhere" ? { generationtime_ms: 0.2 } : { results: places };
  });
  upstream.on(FORECAST, ({ url }) =>
    url.searchParams.get("latitude") > 90
      ? Response.json({ error: true, reason: "Latitude is out of range" }, { status: 400 })
      : {
          timezone: "America/New_York",
          current: {
            time: "2030-01-02T09:00",
            interval: 900,
            temperature_2m: -3.5,
            relative_humidity_2m: 80,
            wind_speed_10m: 12,
            weather_code: 73,
          },
          daily: {
            time: ["2030-01-02"],
            weather_code: [3],
            temperature_2m_min: [-6],
            temperature_2m_max: [1],
            precipitation_sum: [null],
          },
        },
  );

  it("finds the place that was meant, and reports now and the days ahead", async () => {
    expect(await results("weather", { query: "weather in Portland, Maine", days: 1 })).toMatchObject([
      {
        location: "Portland, Maine, United States",
        summary: "Snow",
        temp_c: -3.5,
        forecast: [{ date: "2030-01-02", summary: "Overcast", min_c: -6, max_c: 1, precipitation_mm: null }],
      },
    ]);
    expect(lastQuery(FORECAST)).toMatchObject({
      latitude: "43.7",
      longitude: "-70.3",
      forecast_days: "1",
      timezone: "auto",
    });
  });

  it("falls back on the user's location", async () => {
    await results("weather", { query: "weather now" });
    expect(lastQuery(GEOCODER).name).toBe("Bergen");
  });

  it("has no result for an unknown place, and passes on Open-Meteo's reason", async () => {
    expect(await results("weather", { location: "Nowhere" })).toEqual([]);
    expect((await failure("weather", { location: "95, 10" })).message).toContain("Latitude is out of range");
  });

  it("sends one request at a time, and does not ask twice for the same place", async () => {
    let [open, mostOpen] = [0, 0];
    upstream.on(GEOCODER, async ({ url }) => {
      mostOpen = Math.max(mostOpen, ++open);
      await anonymous.get("/v1/plugins/weather");
      open--;
      return { results: [{ name: url.searchParams.get("name"), latitude: 1, longitude: 2 }] };
    });
    const asked = () => [GEOCODER, FORECAST].map((host) => upstream.requestsTo(host).length);
    const [places, forecasts] = asked();
    await Promise.all([..."ABCDABCD"].map((name) => results("weather", { location: `Town ${name}` })));
    expect([mostOpen, ...asked()]).toEqual([1, places + 4, forecasts + 1]);
  });

  it("says when the day's requests start over, and sends none until then", async () => {
    const reason = "Daily API request limit exceeded. Please try again tomorrow.";
    upstream.on(FORECAST, () => Response.json({ error: true, reason }, { status: 429 }));
    const secondsLeft = () => Math.ceil((86_400_000 - (Date.now() % 86_400_000)) / 1000);
    const [before, most] = [upstream.requestsTo(FORECAST).length, secondsLeft()];
    const refusals = [
      await failure("weather", { location: "3, 4" }),
      await failure("weather", { location: "5, 6" }),
    ];
    if (secondsLeft() > most) return; // Midnight came in between.
    for (const { message } of refusals) {
      const seconds = Number(/retry after (\d+)s/.exec(message)[1]);
      expect([seconds <= most, seconds >= secondsLeft()]).toEqual([true, true]);
    }
    expect(upstream.requestsTo(FORECAST)).toHaveLength(before + 1);
  });

  it.each([
    ["Will it rain in The Hague tomorrow?", "The Hague"],
    ["forecast for tomorrow in Oslo", "Oslo"],
    ["weather in Oslo for this weekend", "Oslo"],
    ["Hot Springs", "Hot Springs"],
    ["weather Oslo", "Oslo"],
    ["do I need an umbrella today", ""],
  ])("reads the place in %j", (query, place) => expect(placeNamedIn(query)).toBe(place));
});

describe("wikipedia", () => {
  const page = (index, title) => ({
    pageid: 9 - index,
    index,
    title,
    extract: `Om ${title}.`,
    fullurl: `https://no.wikipedia.org/wiki/${title}`,
  });

  it("searches the user's edition, in order of rank, and says who is asking", async () => {
    upstream.on("no.wikipedia.org", () => ({
      batchcomplete: true,
      query: { pages: [page(2, "Sei"), page(1, "Torsk")] },
    }));
    const found = await results("wikipedia", { query: "fisk & mer".padEnd(400, "x"), limit: 2 });
    expect(found.map(({ title }) => title)).toEqual(["Torsk", "Sei"]);
    expect(found[0]).toEqual({
      title: "Torsk",
      summary: "Om Torsk.",
      url: "https://no.wikipedia.org/wiki/Torsk",
      language: "no",
    });
    expect(lastQuery("no.wikipedia.org")).toMatchObject({
      gsrsearch: "fisk & mer".padEnd(300, "x"),
      gsrlimit: "2",
    });
    expect(upstream.requestsTo("no.wikipedia.org")[0].headers["user-agent"]).toBe(
      `SwarmSpace/1.0 (${server.url})`,
    );
  });

  it("tells an empty answer from an error sent with status 200", async () => {
    upstream.on("de.wikipedia.org", () => ({ batchcomplete: true }));
    upstream.on("fr.wikipedia.org", () => ({ error: { code: "ratelimited", info: "Slow down" } }));
    expect(await results("wikipedia", { query: "a", language: "de" })).toEqual([]);
    expect(await failure("wikipedia", { query: "a", language: "fr" })).toMatchObject({
      upstream_status: 429,
    });
  });
});

describe("currency", () => {
  const PER_EURO = { EUR: 1, KWD: 0.35712, CZK: 24.371, IDR: 8771.93, VND: 30_412.4, IRR: 1_234_567 };
  const rounded = (rate) =>
    Number(rate.toFixed(6 - [0.0001, 1, 20, 80, 5000, 5000].filter((step) => rate > step).length));
  upstream.on("api.frankfurter.dev", ({ url }) => {
    const { base, quotes, date = "2030-01-02" } = Object.fromEntries(url.searchParams);
    if (base === "XXZ") return Response.json({ message: "invalid currency: XXZ" }, { status: 422 });
    const rateOf = (quote) =>
      base in PER_EURO && quote in PER_EURO ? rounded(PER_EURO[quote] / PER_EURO[base]) : 1.1;
    return date < "1900"
      ? []
      : quotes.split(",").map((quote) => ({ date, base, quote, rate: rateOf(quote) }));
  });

  it("keeps the digits that Frankfurter rounds off a small rate, even all of them", async () => {
    for (const from of ["IDR", "IRR"]) {
      const rows = await results("currency", { query: `1,000,000 ${from} to EUR, KWD, CZK and VND` });
      expect(rows.map(({ to }) => to)).toEqual(["EUR", "KWD", "CZK", "VND"]);
      for (const { to, converted } of rows)
        expect(converted / ((1e6 * PER_EURO[to]) / PER_EURO[from])).toBeCloseTo(1, 3);
    }
  });

  it.each([
    [
      { query: "convert all 1,200.50 usd to EUR" },
      { from: "USD", to: "EUR", amount: 1200.5, converted: 1320.55 },
    ],
    [{ query: "NOK in CHF on 2024-03-01" }, { from: "NOK", to: "CHF", amount: 1, date: "2024-03-01" }],
    [{ query: "how many EUR is 3 GBP?" }, { from: "GBP", to: "EUR", converted: 3.3 }],
    [
      { from: "sek", to: "jpy", amount: 0 },
      { from: "SEK", to: "JPY", converted: 0 },
    ],
  ])("converts %j", async (params, expected) =>
    expect(await results("currency", params)).toMatchObject([expected]),
  );

  it.each([
    [{ query: "1,5 USD to EUR" }, "is not a plain number"],
    [{ query: "2k USD to EUR" }, "is not a plain number"],
    [{ query: "some dollars" }, "Name two currencies"],
    [{ from: "XXZ", to: "EUR" }, "invalid currency: XXZ"],
  ])("refuses %j", async (params, message) => {
    expect(await failure("currency", params)).toMatchObject({
      upstream_status: 400,
      message: expect.stringContaining(message),
    });
  });

  it("has no result for a day without rates", async () => {
    expect(await results("currency", { from: "USD", to: "EUR", date: "1800-01-01" })).toEqual([]);
  });
});

describe("hackernews", () => {
  it("lists the front page or searches, and links a story without a URL to its discussion", async () => {
    const story = {
      objectID: "42",
      title: "Ask HN: Tabs?",
      url: null,
      author: "a",
      points: 7,
      num_comments: null,
      created_at: "2030-01-02T00:00:00Z",
    };
    upstream.on("hn.algolia.com", ({ url }) => ({ hits: url.searchParams.has("query") ? [] : [story] }));
    expect(await results("hackernews", {})).toMatchObject([
      { url: "https://news.ycombinator.com/item?id=42", comments: 0 },
    ]);
    expect(lastQuery("hn.algolia.com")).toEqual({ tags: "front_page", hitsPerPage: "5" });
    expect(await results("hackernews", { query: "c++", sort: "newest" })).toEqual([]);
    expect(upstream.requestsTo("hn.algolia.com").at(-1).path).toBe(
      "/api/v1/search_by_date?query=c%2B%2B&tags=story&hitsPerPage=5",
    );
  });
});

describe("brave-search", () => {
  const HOST = "api.search.brave.com";

  it("searches with the user's key", async () => {
    upstream.on(HOST, () => ({
      type: "search",
      web: {
        results: [
          { title: "Fjords", url: "https://a.test/", description: "It&#x27;s &lt;deep&gt; &amp;amp;" },
        ],
      },
    }));
    expect(await results("brave-search", { query: "w ".repeat(60), freshness: "week" })).toEqual([
      { title: "Fjords", url: "https://a.test/", summary: "It's <deep> &amp;", published: null },
    ]);
    expect(upstream.requestsTo(HOST)[0].headers["x-subscription-token"]).toBe("brave-test-key");
    expect(lastQuery(HOST)).toMatchObject({ q: "w ".repeat(50).trim(), freshness: "pw", count: "5" });
  });

  it("handles no match, a bad key, its own kind of 429, and a user without a key", async () => {
    upstream.on(HOST, () => ({ type: "search" }));
    expect(await results("brave-search", { query: "a" })).toEqual([]);
    upstream.on(HOST, () =>
      Response.json({ type: "ErrorResponse", error: { detail: "The token is invalid" } }, { status: 422 }),
    );
    expect((await failure("brave-search", { query: "a" })).message).toContain("The token is invalid");
    upstream.on(
      HOST,
      () => new Response("{}", { status: 429, headers: { "X-RateLimit-Reset": "1, 86400" } }),
    );
    expect((await failure("brave-search", { query: "a" })).message).toContain("retry after 1s");
    const headers = {
      "X-RateLimit-Limit": "1, 2000",
      "X-RateLimit-Remaining": "1, 0",
      "X-RateLimit-Reset": "1, 86400",
    };
    upstream.on(HOST, () => new Response("{}", { status: 429, headers }));
    expect((await failure("brave-search", { query: "a" })).message).toContain("retry after 86400s");
    const meta = { errors: [{ type: "enum", loc: ["query", "country"], msg: "Input should be 'AR', 'AU'" }] };
    const error = { code: "VALIDATION", detail: "Unable to validate request parameter(s)", meta };
    upstream.on(HOST, () => Response.json({ type: "ErrorResponse", error }, { status: 422 }));
    expect((await failure("brave-search", { query: "a", country: "IS" })).message).toContain(
      "country: Input should be",
    );
    expect((await (await account()).invoke("brave-search", { query: "a" })).body.code).toBe(
      "CONNECTION_REQUIRED",
    );
  });
});

describe("arxiv", () => {
  const HOST = "export.arxiv.org";
  const feed = (entries) =>
    new Response(
      `<?xml version="1.0" encoding="utf-8"?><feed xmlns="http://www.w3.org/2005/Atom"><title>Query</title>${entries}</feed>`,
    );
  const PAPER = `<entry><id>http://arxiv.org/abs/3001.00001v2</id><title>1984</title>
    <summary>  When x &lt; y,
      G&#246;del smiles.</summary><published>2030-01-02T00:00:00Z</published><author><name>A. Author</name></author>
    <link href="http://arxiv.org/abs/3001.00001v2" rel="alternate"/><link title="pdf" href="http://arxiv.org/pdf/3001.00001v2"/>
    <category term="math.LO"/></entry>`;

  it("reads a full page of papers thick with entities, and a blank entry as no paper", () => {
    const thick = PAPER.replace("smiles.", "&lt;&#246;&amp;".repeat(100));
    expect(readEntries(`<feed>${thick.repeat(20)}</feed>`)).toHaveLength(20);
    expect(readEntries("<feed><entry></entry><entry><link/></entry></feed>")).toEqual([]);
  });

  it("reads the Atom feed, reports an error sent as an entry, and spaces its requests", async () => {
    const error =
      "<entry><id>http://arxiv.org/api/errors#id</id><title>Error</title><summary>bad id</summary></entry>";
    upstream.on(HOST, ({ url }) => feed(url.searchParams.has("id_list") ? error : PAPER));
    const startedMs = Date.now();
    expect(await results("arxiv", { query: 'papers on "logic" OR (ti:x)', category: "math.LO" })).toEqual([
      {
        title: "1984",
        authors: ["A. Author"],
        summary: "When x < y, Gödel smiles.",
        published: "2030-01-02T00:00:00Z",
        categories: ["math.LO"],
        url: "https://arxiv.org/abs/3001.00001v2",
        pdf_url: "https://arxiv.org/pdf/3001.00001v2",
      },
    ]);
    expect(lastQuery(HOST).search_query).toBe("all:logic AND all:ti AND all:x AND cat:math.LO");
    expect((await failure("arxiv", { query: "arXiv:9999.99999" })).message).toBe("arXiv refused: bad id");
    expect(Date.now() - startedMs).toBeGreaterThan(2900);
  });
});

describe("in a workflow", () => {
  it("research joins three sources, and survives the loss of one", async () => {
    await user.install("research", { consent: ["user.language"] });
    upstream.on("export.arxiv.org", () => new Response("Rate exceeded.", { status: 429 }));
    upstream.on("hn.algolia.com", () => ({
      hits: [{ objectID: "1", title: "Cod", created_at: "2030-01-02" }],
    }));
    const { body } = await user.invoke("research", { query: "cod" });
    expect(body.results.map(({ title }) => title)).toEqual(["Torsk", "Sei", "Cod"]);
    expect(body.meta.steps[1]).toMatchObject({
      outcome: "failed",
      error: expect.stringContaining("rate limit"),
    });
  });

  it("wikipedia looks up the title that the step before it found", async () => {
    const { slug } = await publish({
      code: null,
      privacy_data_required: ["user.language"],
      workflow_steps: ["hackernews", "wikipedia"],
    });
    await user.install(slug, { consent: ["user.language"] });
    await results(slug, { query: "fish" });
    expect(lastQuery("no.wikipedia.org").gsrsearch).toBe("Cod");
  });
});

describe.each([
  ["weather", "geocoding-api.open-meteo.com", { location: "Oslo" }],
  ["wikipedia", "en.wikipedia.org", { query: "a", language: "en" }],
  ["currency", "api.frankfurter.dev", { query: "USD EUR" }],
  ["hackernews", "hn.algolia.com", {}],
  ["brave-search", "api.search.brave.com", { query: "a" }],
])("when its service fails, %s", (slug, host, params) => {
  it.each([
    [429, 429, "rate limit is exceeded; retry after 30s"],
    [503, 502, "answered 503"],
    [200, 502, "could not be read"],
  ])("explains a page of HTML with status %i", async (status, upstream_status, message) => {
    upstream.on(host, () => new Response("<html>", { status, headers: { "Retry-After": "30" } }));
    expect(await failure(slug, params)).toMatchObject({
      upstream_status,
      message: expect.stringContaining(message),
    });
  });
});
