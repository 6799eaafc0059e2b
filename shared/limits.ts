/** Every limit on size, depth, rate and time. docs/reference/limits.md is written from these comments. */
export const LIMITS = {
  // Requests and accounts

  /** A JSON request body, on most routes */
  requestBytes: 262_144,
  /** Nesting of a JSON request or reply */
  jsonDepth: 64,
  /** Results on a list's page */
  pageSize: 200,
  /** Memory for a page of versions, which then ends early */
  versionPageBytes: 16_777_216,
  /** Problems reported for a manifest or params */
  reportedIssues: 100,
  /** An account's requests a minute, besides calls that run */
  apiRequestsPerMinute: 12_000,
  /** Live keys per account */
  keysPerAccount: 100,
  /** Plugins in a key's allowlist */
  keyPlugins: 100,
  /** Rules of one key */
  keyRules: 200,
  /** Allowed flows per account */
  flowsPerAccount: 2000,
  /** Rest after which the flow guard forgets a key's reads */
  guardRestMs: 3_600_000,
  /** Installs per account */
  installsPerAccount: 500,
  /** One CHRONICLE text value */
  chronicleTextChars: 500,
  /** Items in a CHRONICLE list */
  chronicleListItems: 50,
  /** Any one amount of credits */
  creditsPerAmount: 1_000_000_000,

  // Calls

  /** One call, its whole reply included */
  callTimeoutMs: 25_000,
  /** A plugin's reply */
  responseBytes: 10_485_760,
  /** Objects and lists in one reply */
  replyContainers: 1_000_000,
  /** Replies that one call holds at once, nested calls' included */
  nestedReplyBytes: 20_971_520,
  /** Replies over 64 KiB that an isolate holds together; past this, or a quarter for one, they take turns */
  sharedReplyBytes: 4_194_304,
  /** A slow reply's turn while others wait */
  replyTurnMs: 2000,
  /** Headers passed on from an imported service */
  replyHeaderChars: 16_384,
  /** Results passed on with a failure */
  failureResultBytes: 1_048_576,
  /** An account's compressed answers for replay, and again for jobs; the oldest lose their results */
  replayBytesPerAccount: 268_435_456,
  /** A `select` expression */
  selectChars: 1000,
  /** Work of one `select`, in values or eight characters; results then come whole */
  selectSteps: 3_000_000,
  /** Files in one call's params, beside the request body's limit */
  callFileBytes: 5_242_880,
  /** An answer's files that are saved or previewed */
  shownFiles: 100,
  /** Text passed on of a plugin's error */
  upstreamMessageChars: 1000,
  /** Work of checking params, in small values */
  paramCheckSteps: 100_000,
  /** A sandboxed call's CPU time (Cloudflare only) */
  sandboxCpuMs: 5000,
  /** Its outbound requests */
  sandboxSubrequests: 1000,
  /** The body of each */
  sandboxRequestBytes: 16_777_216,
  /** A request's sandboxes at once; more wait */
  isolatesPerRequest: 4,
  /** Time between checks that a running call is still allowed */
  callRecheckMs: 2000,
  /** Redirects followed for one request */
  redirects: 5,
  /** An account's calls at once */
  openCallsPerAccount: 500,
  /** Calls waiting for a plugin that is not concurrency-safe */
  leaseQueue: 250,
  /** Nesting of calls, through workflows and integrations */
  callDepth: 4,
  /** One call's calls to integrations */
  integrationCalls: 20,
  /** Age at which an abandoned hold is released */
  holdMs: 60_000,
  /** Life of an Idempotency-Key */
  idempotencyMs: 86_400_000,
  /** Its length */
  idempotencyKeyChars: 255,
  /** Time to confirm a call, and again to make it */
  confirmationMs: 900_000,
  /** Arguments to confirm, apart from files */
  confirmationBytes: 1_048_576,
  /** A key's waiting confirmations; the oldest goes */
  confirmationsPerKey: 50,
  /** Age of a call log entry */
  callLogDays: 90,
  /** Call log entries kept per account */
  callLogEntries: 100_000,
  /** An account's refusals logged a minute */
  loggedRefusalsPerMinute: 600,
  /** Hosts recorded for one call */
  hostsPerCall: 50,
  /** Text logged of an error */
  loggedErrorChars: 500,
  /** Age of a cached listing */
  listingCacheMs: 4000,
  /** Each of an isolate's caches of listings, operations and validators */
  largeCacheBytes: 8_388_608,
  /** Each of its other caches */
  cacheBytes: 2_097_152,
  /** Each cache of an account */
  accountCacheBytes: 131_072,

  // Jobs

  /** The longest max_duration_seconds, and a workflow's default */
  jobSeconds: 840,
  /** An imported service's default */
  importedJobSeconds: 300,
  /** An account's jobs at once */
  jobsPerAccount: 25,
  /** Age of an ended job */
  jobKeptMs: 86_400_000,
  /** Starts of a read-only job that restarts interrupt */
  jobStarts: 3,
  /** A long-running sandboxed call's CPU time (Cloudflare only) */
  jobCpuMs: 30_000,
  /** Time between saves of the latest progress */
  jobProgressMs: 1000,
  /** Text kept of a progress message */
  jobProgressChars: 500,
  /** One request's wait for a job */
  jobWaitSeconds: 20,
  /** Wait for a cancelled job to settle */
  jobCancelMs: 5000,

  // Storage

  /** A key */
  storageKeyBytes: 512,
  /** A value */
  storageValueBytes: 1_048_576,
  /** A key's metadata, as JSON */
  storageMetadataBytes: 1024,
  /** Keys per plugin and user */
  storageKeys: 10_000,
  /** Keys, values and metadata per plugin and user */
  storageBytes: 16_777_216,
  /** A user's storage over all plugins */
  storageAccountBytes: 1_073_741_824,
  /** Keys in one list */
  storageListKeys: 1000,
  /** Keys read by one get */
  storageBulkKeys: 100,
  /** One call's requests to storage */
  storageRequests: 1000,

  // Manifests and connections

  /** A manifest file */
  manifestBytes: 524_288,
  /** Its nesting, input_schema included */
  manifestDepth: 48,
  /** Entries in network_domains */
  networkDomains: 50,
  /** Entries in example_queries */
  exampleQueries: 20,
  /** description_md or changelog_md */
  markdownChars: 50_000,
  /** Screenshots of one version */
  screenshots: 8,
  /** An input_schema, as compact JSON */
  inputSchemaChars: 65_536,
  /** Its regular expressions together, with repeats written out */
  schemaPatternChars: 20_000,
  /** Operations in one manifest */
  declaredOperations: 500,
  /** Work of reading their schemas */
  declaredSchemaSteps: 300_000,
  /** Connections in one manifest */
  connectionsPerPlugin: 20,
  /** Inputs in one manifest */
  inputsPerPlugin: 50,
  /** Options of one select input */
  selectOptions: 200,
  /** The value of a string input */
  inputChars: 2000,
  /** A secret or OAuth token */
  secretChars: 4096,
  /** The shortest secret that is always hidden in replies */
  hiddenSecretChars: 8,
  /** Scopes of one OAuth connection */
  oauthScopes: 300,
  /** Time to finish an OAuth sign-in */
  oauthSignInMs: 600_000,
  /** A request to a token or revocation endpoint */
  oauthRequestMs: 10_000,
  /** A token endpoint's reply */
  oauthReplyBytes: 65_536,
  /** An icon or a screenshot */
  imageBytes: 524_288,
  /** A one-time or monthly price, in minor units */
  priceMinorUnits: 10_000_000,

  // Publishing and search

  /** A submission's request body */
  submissionBytes: 10_485_760,
  /** All modules of a bundle together */
  bundleBytes: 5_242_880,
  /** A version in transit, non-Latin-1 text counting double (Cloudflare's limit) */
  rpcBytes: 33_554_432,
  /** Modules in a bundle */
  bundleModules: 100,
  /** Versions of one plugin, in any status */
  versionsPerPlugin: 500,
  /** Live private plugins per account */
  privatePluginsPerAccount: 200,
  /** Members of a private plugin */
  membersPerPlugin: 100,
  /** A publisher's versions in checks or review */
  pendingVersionsPerPublisher: 1000,
  /** A publisher's submissions and imports in a UTC day */
  submittedBytesPerDay: 268_435_456,
  /** Fetching a manifest_url */
  manifestFetchMs: 10_000,
  /** Release notes */
  releaseNotesChars: 10_000,
  /** The reason for a decision about a plugin */
  reasonChars: 2000,
  /** Interrupted checks, before a version is reviewed without them */
  checkAttempts: 3,
  /** An approval's wait for running checks */
  approvalWaitMs: 10_000,
  /** Warnings shown about a version's text */
  textWarnings: 50,
  /** Age of a daily probe's result */
  probeDays: 90,
  /** A search query */
  searchQueryChars: 2000,
  /** Terms indexed per listing, strongest first */
  searchTermsPerListing: 1000,
  /** An input_schema shown in a search result */
  searchSchemaChars: 1500,
  /** Terms indexed per operation; its description is cut first */
  searchTermsPerOperation: 80,
  /** A query's first words and phrases, which rank operations */
  searchRequestWords: 40,
  /** Plugins whose operations a search ranks, named or installed first */
  searchedServices: 100,
  /** Operations ranked in those together */
  searchRankedOperations: 60_000,
  /** Operation indexes kept in memory */
  searchCacheBytes: 24_000_000,
  /** Operations indexed a turn, and counted in their plugin's score */
  searchPageOperations: 500,
  /** Operations shown in a description; ask for others by name */
  describedOperations: 1000,
  /** Operations shown in a search result */
  searchOperations: 3,
  /** A search's top_operations */
  searchTopOperations: 20,

  // Logs and code mode

  /** Age of a plugin's log entry */
  logDays: 7,
  /** Entries kept of the publisher's calls, and again of others' */
  logEntries: 500,
  /** Stack frames kept */
  logFrames: 8,
  /** Console lines kept of one call or run */
  consoleLines: 100,
  /** Text kept of each */
  consoleLineChars: 2000,
  /** Text kept of all */
  consoleChars: 16_000,
  /** A bundle's source maps, beside its own limit */
  sourceMapBytes: 3_145_728,
  /** An account's secrets for unpublished plugins */
  earlySecrets: 100,
  /** A run's code */
  runCodeChars: 65_536,
  /** Its calls, refused ones included */
  runCalls: 100,
  /** Its calls at once; more wait */
  runParallelCalls: 6,
  /** Its result, as JSON */
  runResultBytes: 262_144,
  /** An account's runs at once; more wait, or as jobs are refused */
  runsAtOnce: 8,
  /** An account's runs in a UTC day */
  runsPerDay: 1000,

  // Workflows and schedules

  /** Steps of a workflow, nested ones included */
  workflowSteps: 16,
  /** Nesting of workflows, the outermost included */
  workflowDepth: 3,
  /** Steps at once, nested ones included */
  workflowParallelSteps: 4,
  /** A step's params, with references filled in */
  workflowParamsChars: 4_194_304,
  /** One reference */
  workflowReferenceChars: 200,
  /** Schedules per account, in any status */
  schedulesPerAccount: 50,
  /** The shortest every_seconds */
  scheduleShortestSeconds: 60,
  /** The longest every_seconds */
  scheduleLongestSeconds: 31_622_400,
  /** The furthest `at` */
  scheduleAheadYears: 100,
  /** A cron expression */
  cronChars: 200,
  /** Attempts at a read-only scheduled run */
  scheduleAttempts: 3,
  /** Consecutive failed or skipped runs that pause a schedule */
  scheduleFailuresInARow: 5,
  /** A schedule's manual runs a minute */
  manualRunsPerMinute: 10,
  /** Runs kept per schedule */
  scheduleHistoryRuns: 100,
  /** Their size together; the oldest go */
  scheduleHistoryBytes: 8_388_608,
  /** Results kept of one run */
  scheduleResultBytes: 1_048_576,
  /** Results that only_new remembers per schedule */
  scheduleSeenResults: 5000,
  /** Age of a completed one-off schedule */
  completedScheduleDays: 30,
  /** A schedule's webhook URL */
  webhookUrlChars: 2000,
  /** Wait for a webhook's answer */
  webhookTimeoutMs: 15_000,
  /** Attempts to deliver a run */
  webhookAttempts: 8,

  // OpenAPI imports

  /** An import's documents, as the server reads them */
  importBytes: 6_291_456,
  /** Files that they reach through `$ref` */
  importFiles: 500,
  /** Documents that the command condenses for an import */
  condensedSourceBytes: 134_217_728,
  /** The condensed document */
  condensedBytes: 8_388_608,
  /** Files condensed */
  condensedSourceFiles: 10_000,
  /** Values condensed */
  condensedSourceValues: 10_000_000,
  /** Values in an import, with YAML aliases expanded */
  importValues: 1_000_000,
  /** Nesting of an imported document */
  importDepth: 128,
  /** YAML tokens inside one outermost pair of brackets */
  importFlowTokens: 100_000,
  /** Operations exposed by one import */
  importOperations: 20_000,
  /** Parameters of one imported operation */
  importParameters: 500,
  /** An operation's expanded input schema; deeper levels are left open */
  operationSchemaChars: 100_000,
  /** An import's operations together, counting shared parts once */
  importOperationsChars: 16_000_000,
  /** Their input schemas, each written out */
  importExpandedChars: 100_000_000,
  /** Operations in one answer; the largest schemas are then outlined */
  listedOperationsChars: 12_000_000,
  /** Operations or changes that a review shows whole */
  reviewedOperationsChars: 4_194_304,
  /** Patterns with `*` in one choice of operations */
  importPatterns: 100,
  /** Headers fixed by one import */
  importHeaders: 10,
  /** Tags kept of an operation */
  operationTags: 10,
  /** Text kept of its name */
  operationNameChars: 64,
  /** Text kept of its description, or an argument's */
  operationDescriptionChars: 2000,
  /** An import's warnings; each kind is then listed once */
  importWarnings: 200,
  /** Warnings of one kind listed singly */
  importWarningsOfAKind: 5,
  /** Work of checking a call's arguments; the rest go unchecked */
  argumentCheckSteps: 50_000,
  /** Names in an operation's URL and form, repeats included */
  repeatedNameChars: 1_000_000,

  // MCP

  /** Messages in a JSON-RPC batch */
  mcpBatchMessages: 20,
  /** Tokens of a compact search; hits are shortened */
  compactSearchTokens: 700,
  /** Estimated tokens of a compact result; more are kept and previewed */
  compactResultTokens: 6000,
  /** Age of a kept result */
  keptResultMs: 3_600_000,
  /** Kept results per account; the oldest go */
  keptResultsPerAccount: 200,
  /** Their size in all */
  keptBytesPerAccount: 67_108_864,
  /** Results of one search_plugins call */
  mcpSearchResults: 20,
  /** Operations in describe_plugin; schemas are then left out */
  mcpDescriptionChars: 24_000,
  /** Base64 repeated in a plain result's text */
  mcpTextFileChars: 1_048_576,
  /** Direct tools listed */
  mcpDirectTools: 100,
  /** A direct tool's name, leaving clients the rest of 64 */
  mcpToolNameChars: 40,
  /** Text kept of its description */
  mcpToolDescriptionChars: 1024,
  /** Its subschemas written out; the rest accept anything */
  mcpToolSchemaNodes: 300,
  /** Wait for the owner at an elicited URL */
  mcpElicitationWaitMs: 30_000,
  /** Tools of an imported server */
  mcpImportedTools: 500,
  /** Pages of its tool list */
  mcpToolListPages: 100,
  /** Its whole tool list */
  mcpToolListBytes: 4_194_304,
  /** An imported tool's name */
  mcpImportedNameChars: 128,
  /** Its definition, less the output schema */
  mcpToolDefinitionBytes: 65_536,
  /** Time between checks of imported definitions */
  mcpRecheckMs: 60_000,
  /** An imported server's requests that one call answers */
  mcpServerRequests: 10,
  /** Upstream sessions that an isolate remembers */
  mcpSessions: 1000,
  /** A user's newest sessions that an uninstall closes */
  mcpSessionsPerUser: 20,
  /** Wait to deliver a cancellation or session's end */
  mcpFarewellMs: 2000,
  /** Wait for a handshake before also trying SSE */
  mcpFallbackMs: 2000,
  /** Credential headers of an imported server */
  mcpHeaders: 10,
  /** A call's progress notifications passed on a second */
  mcpProgressPerSecond: 50,
  /** An account's latest resource links that stay readable */
  mcpResourceLinks: 1000,
  /** An OAuth request, or a client's metadata document */
  oauthBodyBytes: 8192,
  /** All client registrations a minute */
  oauthRegistrationsPerMinute: 300,
  /** Clients that nobody has authorized; the oldest go */
  oauthUnusedClients: 10_000,
  /** Life of an OAuth access token */
  oauthAccessTokenMs: 3_600_000,
  /** Life of an unrefreshed grant and its key */
  oauthIdleGrantMs: 2_592_000_000,

  // The console

  /** Life of a browser's session */
  sessionDays: 14,
  /** Sessions per account; the oldest ends */
  sessionsPerAccount: 20,
  /** An account's console requests a minute */
  consoleRequestsPerMinute: 600,
  /** Time to finish signing in */
  signInMs: 900_000,
  /** The same, by the operator's link */
  operatorLinkMs: 86_400_000,
  /** Sign-in links per e-mail address an hour */
  signInLinksPerHour: 5,
  /** Sign-ins per network address an hour */
  signInsPerClientPerHour: 60,
  /** All sign-in links an hour */
  signInLinksPerServerPerHour: 2000,
  /** A console form without files */
  formBytes: 524_288,
  /** A source file shown for review; longer ones are linked */
  shownSourceChars: 300_000,

  // Community, merit and payments

  /** Accounts reconciled in one step */
  reconciliationBatchAccounts: 500,
  /** Problems that reconciliation names */
  reconciliationProblems: 100,
  /** A community post or reply */
  postChars: 5000,
  /** A post once rendered, with reused links written out */
  postHtmlChars: 40_000,
  /** Quotes and lists opened on one line */
  postNesting: 10,
  /** An account's posts and replies an hour */
  postsPerHour: 20,
  /** The same a day */
  postsPerDay: 100,
  /** Replies to one post */
  repliesPerPost: 500,
  /** An account's votes an hour */
  votesPerHour: 60,
  /** Callers, and voters, that merit counts, oldest accounts first */
  meritAccounts: 2000,
  /** Plugins scored in one step */
  meritBatchPlugins: 50,
  /** Age of a plugin's daily usage figures */
  usageDays: 62,
  /** An account's requests that reach Stripe an hour */
  billingRequestsPerHour: 60,
  /** A Stripe webhook's body */
  stripeEventBytes: 1_048_576,
  /** Age of its signature */
  stripeSignatureSeconds: 300,
  /** One request to Stripe */
  stripeTimeoutMs: 10_000,

  // npm servers

  /** Resolving a package, and again installing it */
  npmInstallMs: 300_000,
  /** An npm server, bundled with its data files */
  npmBundleBytes: 16_777_216,
  /** The request that adds it */
  npmImportBytes: 25_165_824,
  /** The package's uncompressed data files, kept first if its code names them */
  npmDataBytes: 8_388_608,
  /** An npm server's stored files and folders; each is a storage request at its start */
  npmFiles: 400,
  /** Its arguments */
  npmArguments: 50,
  /** Wait for its first answer */
  npmStartMs: 15_000,
  /** Blocked hosts that one error offers to allow */
  npmBlockedHosts: 5,

  // The command and metrics

  /** The command's wait for an answer */
  commandRequestMs: 60_000,
  /** Its wait for an import, or one document */
  commandImportMs: 300_000,
  /** Plugins that /metrics names */
  metricsPlugins: 500,
  /** The command's wait for a version's checks */
  commandChecksMs: 300_000,
  /** Its wait for an alarm or log entry in admin check */
  checkWaitMs: 20_000,

  // Self-hosting and local tools

  /** CPU time without yielding, before a process is stopped */
  pluginStallCpuMs: 3000,
  /** An isolate's memory, before its version is quarantined */
  pluginMemoryBytes: 536_870_912,
  /** Time that a suspect runs apart */
  suspicionMs: 172_800_000,
  /** Listed suspects with a process each, and again unreviewed ones */
  suspectProcesses: 8,
  /** Versions checked at once; more wait */
  checkProcesses: 8,
  /** Runs of code at once; more wait */
  runProcesses: 16,
  /** Time that checks watch a plugin after its answer */
  checkLingerMs: 5000,
  /** Life of an idle process for checks or runs */
  hiredProcessIdleMs: 30_000,
  /** The same for unreviewed plugins or suspects */
  processIdleMs: 600_000,
  /** Unsandboxed processes at once; an idle one makes way */
  stdioProcesses: 32,
  /** Such a process's command, arguments and variables */
  stdioCommandBytes: 32_768,
  /** Wait for its handshake */
  stdioStartMs: 120_000,
  /** Its life when idle */
  stdioIdleMs: 300_000,
  /** Its time to end before it is killed */
  stdioStopMs: 2000,
  /** A client's config file, or its file of variables */
  clientConfigBytes: 33_554_432,
  /** Servers in that config */
  clientConfigEntries: 200,
  /** Recipes that one search offers */
  offeredRecipes: 3,
  /** Silence after which the server is restarted */
  serverStallMs: 30_000,
  /** Default memory at which it is restarted; at most half the machine's */
  serverMemoryBytes: 2_147_483_648,
  /** Time for calls to finish when it stops */
  stopGraceMs: 4000,
} as const;
