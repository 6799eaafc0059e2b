import { raw } from "hono/html";
import type { Child } from "hono/jsx";
import { ASSET_PATHS } from "../assets/assets.ts";
import { Badge, Notice } from "../ui/blocks.tsx";
import { Explanation } from "../ui/explanation.tsx";
import { Form } from "../ui/forms.tsx";
import { Icon } from "../ui/icons.tsx";
import { signInPath } from "./addresses.ts";
import { MENU, type MenuItem } from "./menu.ts";
import type { View } from "./page.ts";
import { type Rendering, RenderingContext, useRendering } from "./rendering.ts";
import type { Viewer } from "./session.ts";

function WaitingCount(): Child {
  const count = useRendering().waitingCount;
  return (
    !!count && (
      <Badge tone="warn">
        {count}
        <span class="unseen"> waiting</span>
      </Badge>
    )
  );
}

function MenuLink({ item: [path, label, icon] }: { item: MenuItem }): Child {
  const { pathname } = useRendering().url;
  const isCurrent = pathname === path || pathname.startsWith(`${path}/`);
  return (
    <a href={path} aria-current={isCurrent ? "page" : undefined}>
      <Icon name={icon} />
      {label}
      {path === "/" && <WaitingCount />}
    </a>
  );
}

/** A popover on a phone and a column on a wide screen, without any script. */
function Menu({ viewer }: { viewer: Viewer }): Child {
  return (
    <nav id="menu" class="menu" popover="auto" aria-label="Console">
      {MENU.filter((group) => viewer.isOperator || !group.isOperators).map(({ label, items }) => (
        <div>
          {label && <p>{label}</p>}
          {items.map((item) => (
            <MenuLink item={item} />
          ))}
        </div>
      ))}
    </nav>
  );
}

function Header({ hasMenu }: { hasMenu: boolean }): Child {
  const { viewer, url } = useRendering();
  return (
    <header class="top">
      <a class="brand" href="/">
        <img src={ASSET_PATHS.logo} alt="" width="26" height="26" />
        SwarmSpace
      </a>
      {viewer ? (
        <div class="top-links">
          <span class="who">{viewer.profile.email}</span>
          <Form to="/sign-out" action="signOut" submit="Sign out" tone="quiet" inline />
          {hasMenu && (
            <button type="button" class="button menu-button" popovertarget="menu">
              Menu
              <WaitingCount />
            </button>
          )}
        </div>
      ) : (
        <nav class="top-links" aria-label="Site">
          <a class="top-link wide-only" href="/plugins">
            Catalogue
          </a>
          <a class="top-link" href="/reference">
            API
          </a>
          {!url.pathname.startsWith("/sign-in") && (
            <a class="button primary" href={signInPath(url)}>
              Sign in
            </a>
          )}
        </nav>
      )}
    </header>
  );
}

function Heading({ view: { title, lead, actions, back, mark } }: { view: View }): Child {
  return (
    <div class="heading">
      {back && (
        <a class="back" href={back.href}>
          <Icon name="back" />
          {back.label}
        </a>
      )}
      <div class="heading-row">
        {mark}
        <div class="heading-text">
          <h1>{title}</h1>
          {lead && <p class="lead">{lead}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
    </div>
  );
}

async function render(content: Child, rendering: Rendering): Promise<string> {
  const element = await (<RenderingContext.Provider value={rendering}>{content}</RenderingContext.Provider>);
  return String(await element.toString());
}

export async function renderDocument(view: View, rendering: Rendering, notice?: string): Promise<string> {
  // The body goes first, to learn whether a form in it has shown the refusal.
  const body = await render(view.body, rendering);
  const { viewer, submission } = rendering;
  const unshown = submission?.isShown ? undefined : submission?.refusal;
  const hasMenu = !!viewer && !view.isFocused;
  const { refresh } = view;
  const document = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        {refresh && (
          <meta
            http-equiv="refresh"
            content={`${refresh.seconds}${refresh.url ? `;url=${refresh.url}` : ""}`}
          />
        )}
        <title>{`${view.title} · SwarmSpace`}</title>
        <link rel="icon" href={ASSET_PATHS.logo} />
        <link rel="stylesheet" href={ASSET_PATHS.styles} />
        <script type="module" src={ASSET_PATHS.script} />
      </head>
      <body class={hasMenu ? "with-menu" : undefined}>
        <a class="skip" href="#main">
          Skip to the content
        </a>
        <Header hasMenu={hasMenu} />
        {hasMenu && <Menu viewer={viewer} />}
        <main id="main" class={view.isFocused ? "focused" : undefined}>
          <Heading view={view} />
          {notice && <Notice tone="good">{notice}</Notice>}
          {unshown && (
            <Notice tone="bad">
              <Explanation refusal={unshown} />
            </Notice>
          )}
          {raw(body)}
        </main>
      </body>
    </html>
  );
  return `<!doctype html>${await render(document, rendering)}`;
}
