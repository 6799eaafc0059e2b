import { logBug } from "../../../platform/log.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { type Refusal, refuse, STATUS_OF } from "../../../shared/refusal.ts";
import { MINUTE_MS } from "../../../shared/time.ts";
import { refusalForBug } from "../../router/respond.ts";
import type { AppContext } from "../../router/route.ts";
import { strangerRefusal } from "../../services/private/paths.ts";
import { countWaiting } from "../../services/waiting.ts";
import { localPath, pathAndQuery, signInPath, withQuery } from "./addresses.ts";
import { takeCookie, writeCookie } from "./cookies.ts";
import { errorView } from "./error-view.tsx";
import { type FormValues, readForm } from "./form-data.ts";
import { renderDocument } from "./layout.tsx";
import { type Answer, type ConsolePage, goTo, type PageAccess, type Visit } from "./page.ts";
import type { Rendering } from "./rendering.ts";
import { hasFormToken, isFromOwnPage, setSecurityHeaders } from "./security.ts";
import { findViewer } from "./session.ts";

const MAX_NOTICE_CHARS = 300;
const STALE_FORM = "This form is out of date or came from another site. Open the page again and repeat it.";

function isRefusal(answer: Answer): answer is Refusal {
  return !(answer instanceof Response) && "ok" in answer;
}

async function submit(
  page: ConsolePage,
  visit: Visit<string, PageAccess>,
  form: FormValues,
  rendering: Rendering,
): Promise<Answer> {
  if (visit.viewer && !hasFormToken(form, visit.viewer)) return refuse("FORBIDDEN", STALE_FORM);
  const act = Object.entries(page.actions ?? {}).find(([name]) => name === form.text("_action"))?.[1];
  if (!act) return refuse("INVALID_REQUEST", STALE_FORM);

  const answer = await act({ ...visit, form });
  const refusal = isRefusal(answer) ? answer : undefined;
  rendering.submission = { values: form, refusal, shownIssues: new Set(), isShown: false };
  return refusal ? page.show(visit) : answer;
}

async function answerFor(page: ConsolePage, c: AppContext, rendering: Rendering): Promise<Answer> {
  // Read before any refusal: a connection with an unread body is closed, and the browser shows a network error.
  const form =
    c.req.method === "POST" ? await readForm(c.req.raw, page.maxFormBytes ?? LIMITS.formBytes) : undefined;
  if (form && !isFromOwnPage(c)) return refuse("FORBIDDEN", STALE_FORM);
  const found = await findViewer(c);
  if (!found.ok) return found;
  const viewer = found.value;
  rendering.viewer = viewer;
  if (page.access !== "public" && !viewer) return goTo(signInPath(rendering.url));
  if (page.access === "operator" && !viewer?.isOperator) {
    return goTo(withQuery("/operator/unlock", { next: pathAndQuery(rendering.url) }));
  }
  const query = Object.fromEntries([...rendering.url.searchParams].filter(([, value]) => value !== ""));
  const params = c.req.param();
  const unknown = await strangerRefusal(page.path, params.slug, viewer?.accountId);
  if (unknown) return unknown;
  const visit = { c, viewer, params, query };
  if (!form) return page.show(visit);
  return form.ok ? submit(page, visit, form.value, rendering) : form;
}

async function respond(c: AppContext, answer: Answer, rendering: Rendering): Promise<Response> {
  setSecurityHeaders(c);
  if (answer instanceof Response) return c.newResponse(answer.body, answer);
  if ("to" in answer) {
    const notice = [answer.notice, ...(rendering.submission?.values.readings.values() ?? [])]
      .filter(Boolean)
      .join(" ")
      .slice(0, MAX_NOTICE_CHARS)
      .toWellFormed();
    if (notice) writeCookie(c, "notice", notice, MINUTE_MS);
    return c.redirect(answer.to ?? localPath(pathAndQuery(rendering.url)), 303);
  }
  const refusal = isRefusal(answer) ? answer : rendering.submission?.refusal;
  const view = isRefusal(answer) ? errorView(answer, c.env.requestId) : answer;
  const retryAfterSeconds = refusal?.details.retry_after_seconds;
  if (retryAfterSeconds) c.header("retry-after", String(retryAfterSeconds));
  const shown = isRefusal(answer) ? { ...rendering, submission: undefined } : rendering;
  // A page is still shown when its menu's count fails.
  const { viewer } = rendering;
  const waitingCount =
    viewer && !view.isFocused ? await countWaiting(viewer.accountId).catch(logBug) : undefined;
  const document = await renderDocument(
    view,
    { ...shown, waitingCount: waitingCount ?? 0 },
    takeCookie(c, "notice"),
  );
  return c.html(document, refusal ? STATUS_OF[refusal.code] : 200);
}

/** Finds who is signed in, checks access and where a form came from, runs the page and frames its answer. */
export async function servePage(page: ConsolePage, c: AppContext): Promise<Response> {
  const rendering: Rendering = { url: new URL(c.req.url), viewer: undefined, submission: undefined };
  try {
    return await respond(c, await answerFor(page, c, rendering), rendering);
  } catch (error) {
    return respond(c, refusalForBug(error, c.env.requestId), rendering);
  }
}
