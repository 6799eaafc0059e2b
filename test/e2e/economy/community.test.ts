import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { runCli } from "../../support/cli.ts";
import { consoleClient, signedInClient } from "../../support/console.ts";
import { times, until, worker } from "../../support/platform.ts";
import { runNow, SCHEDULABLE, schedule } from "../../support/schedules.ts";
import { startPlatform } from "../../support/started-platform.ts";

const platform = await startPlatform();
const { account, admin, anonymous, publish, server } = platform;

async function space() {
  const [{ slug, publisher }, user] = await Promise.all([publish(), account()]);
  const posts = `/v1/plugins/${slug}/posts`;
  const write = async (author, body, parent) =>
    (await author.post(parent ? `${posts}/${parent.id}/replies` : posts, { body })).body;
  const list = async (path = "", reader = anonymous) => (await reader.get(posts + path)).body.results;
  return { slug, publisher, user, posts, write, list, vote: `/v1/plugins/${slug}/vote` };
}

describe("a community space", () => {
  it("keeps threads, marks the publisher's answers and shows no address or account", async () => {
    const { publisher, user, write, list } = await space();
    const question = await write(user, "Does it do **tides**?");
    const answer = await write(publisher, "It does.", question);
    await write(user, "Thanks", answer);

    expect(await list("", user)).toMatchObject([
      {
        html: "<p>Does it do <strong>tides</strong>?</p>",
        reply_count: 2,
        is_answered: true,
        is_yours: true,
      },
    ]);
    const replies = await list(`/${question.id}/replies`);
    expect(replies).toMatchObject([
      { author: "publisher", is_publisher: true },
      { author: question.author, is_publisher: false, is_yours: false, parent_id: question.id },
    ]);
    expect(await list(`/${question.id}/replies?cursor=${answer.id}`)).toEqual([replies[1]]);
    expect(JSON.stringify(replies)).not.toMatch(/acc_|@example/);
  });

  it("renders no markup, script link or picture of the author's", async () => {
    const { user, write } = await space();
    const body =
      "<script>a()</script>\n\n[b](javascript:b()) ![c](https://c.test/c.png) <img src=x onerror=d()>";
    const { html } = await write(user, body);
    expect(html).toContain("&lt;script&gt;");
    expect(html).not.toMatch(/<script|<img|javascript:|c\.test/);
  });

  it("lets only the author or the operator remove a post, and keeps its replies", async () => {
    const { slug, publisher, user, posts, write, list } = await space();
    const post = await write(user, "Rude");
    const reply = await write(publisher, "Please don't", post);
    expect((await publisher.delete(`${posts}/${post.id}`)).status).toBe(403);
    await admin.post(`/v1/admin/plugins/${slug}/posts/${post.id}/remove`, { reason: "Abuse" });
    expect(await list()).toMatchObject([
      { body: "", html: "", author: null, removed_by: "operator", reply_count: 1 },
    ]);
    expect((await admin.get("/v1/admin/audit")).body.results[0].details).toMatchObject({ reason: "Abuse" });
    await publisher.delete(`${posts}/${reply.id}`);
    expect(await list()).toEqual([]);
  });

  it("refuses bad input and an agent's key", async () => {
    const { user, posts, vote, write } = await space();
    const agent = await user.key();
    expect((await write(user, "x".repeat(LIMITS.postChars))).id).toBe("1");
    expect((await write(user, "x".repeat(LIMITS.postChars + 1))).error).toContain("5000 characters");
    expect((await write(user, " \n")).error).toContain("is empty");
    expect((await write(user, "Hello", { id: "1e0" })).code).toBe("NOT_FOUND");
    expect((await user.post("/v1/plugins/nothing/posts", { body: "Hello" })).status).toBe(404);
    expect([(await agent.post(posts, { body: "Hi" })).status, (await agent.put(vote)).status]).toEqual([
      403, 403,
    ]);
  });

  it("refuses Markdown that nests too deep or swells when rendered", async () => {
    const { user, write } = await space();
    expect((await write(user, `${"> ".repeat(LIMITS.postNesting)}a`)).html).toContain("<blockquote>");
    expect((await write(user, `${"> ".repeat(LIMITS.postNesting)}- a`)).error).toContain("10 deep");
    const links = `${"[a] ".repeat(37)}\n\n[a]: /${"a".repeat(990)}`;
    const room = LIMITS.postHtmlChars - (await write(user, links)).html.length;
    expect((await write(user, "x".repeat(room) + links)).html).toHaveLength(LIMITS.postHtmlChars);
    expect((await write(user, "x".repeat(room + 1) + links)).code).toBe("TOO_LARGE");
  });

  it("limits an account's posts and votes an hour", async () => {
    const { user, posts, vote } = await space();
    const refused = (responses) => responses.filter(({ status }) => status === 429).length;
    expect(refused(await times(LIMITS.postsPerHour + 1, () => user.post(posts, { body: "Hi" })))).toBe(1);
    expect(refused(await times(LIMITS.votesPerHour + 1, () => user.put(vote)))).toBe(1);
  });

  it("takes one vote from a user and none from the publisher", async () => {
    const { publisher, user, vote } = await space();
    await times(3, () => user.put(vote));
    expect((await publisher.put(vote)).status).toBe(403);
    expect((await user.get(vote)).body).toEqual({ votes: 1, voted: true });
    expect((await user.delete(vote)).body).toEqual({ votes: 0, voted: false });
  });

  it("exports an account's posts and votes, and removes them with it", async () => {
    const { user, vote, write, list } = await space();
    await Promise.all([write(user, "My own words"), user.put(vote)]);
    expect(JSON.stringify((await user.get("/v1/account/export")).body)).toContain("My own words");
    await user.request("DELETE", "/v1/account", { email: user.email });
    expect([await list(), (await anonymous.get(vote)).body.votes]).toEqual([[], 0]);
  });

  it("works in the console, where the operator's removal needs a reason", async () => {
    const { slug, publisher, user, list } = await space();
    const page = `/plugins/${slug}/community`;
    const [web, operator] = await Promise.all([
      signedInClient(platform, user),
      signedInClient(platform, publisher, { operator: true }),
    ]);
    const visitor = consoleClient(server.url);
    expect((await visitor.submit(page, "vote")).location).toContain("/sign-in");
    await web.submit(page, "write", { body: "Is <b>this</b> *safe*?" });
    await web.submit(page, "vote");
    await operator.submit(`${page}/1`, "write", { body: "Yes" });
    expect((await visitor.get(page)).html).toMatch(
      /1 upvote.*Publisher answered.*&lt;b&gt;this&lt;\/b&gt; <em>safe/s,
    );

    expect((await web.submit(page, "remove", { subject: "2", reason: "Mine now" })).status).toBe(403);
    expect((await operator.submit(page, "remove", { subject: "1", reason: "" })).status).toBe(400);
    await operator.submit(page, "remove", { subject: "1", reason: "Spam" });
    expect(await list()).toMatchObject([{ removed_by: "operator" }]);
  });

  it("works from the command line", async () => {
    const { slug, publisher } = await space();
    const env = { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: publisher.token };
    const input = Buffer.from("\ufeffNews\r\nof the day", "utf16le");
    await runCli(["community", "post", slug, "--file", "-"], { env, input });
    const [read, merit] = await Promise.all([
      runCli(["community", "read", slug], { env }),
      runCli(["merit", slug], { env }),
    ]);
    expect(read.stdout).toMatch(/^#1 {2}publisher.*\n {4}News\n {4}of the day\n$/);
    expect(merit.stdout).toContain("more points, to reach 60");
  });
});

describe("merit", () => {
  it("is shown to the publisher and the operator only", async () => {
    const { slug, publisher, user, write } = await space();
    await write(publisher, "Welcome");
    const { body } = await publisher.get(`/v1/plugins/${slug}/merit`);
    expect(body).toMatchObject({ decision: "keep", score: 6.9, reviews: [] });
    expect((await user.get(`/v1/plugins/${slug}/merit`)).status).toBe(403);
    expect((await admin.get("/v1/admin/merit/dry-run?limit=1")).body.results).toMatchObject([
      { plugin_id: slug, score: 6.9 },
    ]);
    expect((await (await signedInClient(platform, publisher)).get(`/plugins/${slug}/merit`)).html).toContain(
      "53.1 more points",
    );
  });

  it("gives a publisher Developer Pro as soon as a plugin is listed", async () => {
    const { publisher } = await publish();
    expect((await publisher.get("/v1/billing")).body).toMatchObject({
      tier: "premium",
      developer_pro: { active: true, until: null },
    });
  });
});

describe("a demoted plugin", () => {
  const setTrust = (slug, tier) => admin.post(`/v1/admin/plugins/${slug}/trust`, { tier, reason: "A test" });

  it("serves on for free, keeps its earnings, and charges again once promoted", async () => {
    const [{ slug, publisher }, user] = await Promise.all([
      publish({ credit_cost_per_call: 5 }),
      account({ credits: 10 }),
    ]);
    const charged = async () => (await user.invoke(slug)).body.meta.credits_charged;
    expect(await charged()).toBe(5);
    await setTrust(slug, "community");
    expect(await charged()).toBe(0);
    await until(publisher.credits, ({ earnings }) => earnings === 4);
    await setTrust(slug, "verified");
    expect(await charged()).toBe(5);
  });

  it("needs no purchase", async () => {
    const { slug } = await publish({ pricing: { kind: "subscription", amount_cents: 100, currency: "USD" } });
    const user = await account();
    expect((await user.invoke(slug)).body.code).toBe("PURCHASE_REQUIRED");
    await setTrust(slug, "community");
    expect((await user.invoke(slug)).status).toBe(200);
  });

  it("has its scheduled runs skipped until it is promoted", async () => {
    const [{ slug }, user] = await Promise.all([publish(SCHEDULABLE), account({ tier: "premium" })]);
    const id = await schedule(user, slug);
    await setTrust(slug, "community");
    expect((await runNow(user, id)).status).toBe("skipped");
    await setTrust(slug, "verified");
    expect((await runNow(user, id)).status).toBe("succeeded");
  });

  it("is a free step in a workflow, and as a workflow can chain no paid step", async () => {
    const step = await publish({ code: worker("return 1;"), credit_cost_per_call: 2 });
    const flow = await publish({ code: null, verified: true, workflow_steps: [step.slug, step.slug] });
    const user = await account({ credits: 10 });
    await setTrust(flow.slug, "community");
    expect((await user.invoke(flow.slug, { query: "a" })).status).toBe(403);
    await setTrust(step.slug, "community");
    expect((await user.invoke(flow.slug, { query: "a" })).status).toBe(200);
    expect((await user.credits()).balance).toBe(10);
  });
});
