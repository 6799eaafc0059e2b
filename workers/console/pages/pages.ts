import type { ConsolePage } from "../frame/page.ts";
import { signInPages } from "../sign-in/pages.tsx";
import { providerPages } from "../sign-in/provider-pages.ts";
import { cataloguePage } from "./catalogue/catalogue.tsx";
import { imagePage } from "./catalogue/images.ts";
import { playgroundPage } from "./catalogue/playground.tsx";
import { pluginPage } from "./catalogue/plugin.tsx";
import { economyPages } from "./economy/pages.ts";
import { frontPage } from "./front.tsx";
import { flowsPage } from "./guard/flows.tsx";
import { installPages } from "./install/install.tsx";
import { installsPage } from "./install/installs.tsx";
import { jobPages } from "./jobs/jobs.tsx";
import { mcpPages } from "./mcp/pages.ts";
import { operatedAccountPage } from "./operator/account.tsx";
import { accountsPage } from "./operator/accounts.tsx";
import { auditPage } from "./operator/audit.tsx";
import { operatedPluginPages } from "./operator/plugins.tsx";
import { reviewPages } from "./operator/review.tsx";
import { unlockPage } from "./operator/unlock.tsx";
import { accountPages } from "./owner/account.tsx";
import { activityPages } from "./owner/activity.tsx";
import { allowHostPage } from "./owner/allow-host.tsx";
import { callPage } from "./owner/call.tsx";
import { chroniclePage } from "./owner/chronicle.tsx";
import { confirmationPage } from "./owner/confirmation.tsx";
import { keyPage, keysPage } from "./owner/keys.tsx";
import { storagePages } from "./owner/storage.tsx";
import { importPage } from "./publisher/import.tsx";
import { publisherPages } from "./publisher/plugins.tsx";
import { submitPage } from "./publisher/submit.tsx";
import { versionPage } from "./publisher/version.tsx";
import { referencePage } from "./reference.tsx";
import { editSchedulePage } from "./schedules/edit.tsx";
import { schedulePage } from "./schedules/schedule.tsx";
import { schedulesPage } from "./schedules/schedules.tsx";

export const PAGES: ConsolePage[] = [
  frontPage,
  cataloguePage,
  pluginPage,
  imagePage,
  playgroundPage,
  referencePage,
  ...signInPages,
  ...providerPages,
  ...installPages,
  installsPage,
  ...storagePages,
  confirmationPage,
  allowHostPage,
  chroniclePage,
  keysPage,
  keyPage,
  flowsPage,
  ...activityPages,
  callPage,
  ...jobPages,
  schedulesPage,
  schedulePage,
  editSchedulePage,
  ...accountPages,
  ...publisherPages,
  submitPage,
  importPage,
  versionPage,
  unlockPage,
  ...reviewPages,
  ...operatedPluginPages,
  accountsPage,
  operatedAccountPage,
  auditPage,
  ...mcpPages,
  ...economyPages,
];
