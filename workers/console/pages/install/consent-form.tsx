import type { Child } from "hono/jsx";
import type { ConnectionState, Setup } from "../../../../shared/connections/setup.ts";
import { Badge, Card, Chips } from "../../ui/blocks.tsx";
import { FIELD_LABELS } from "../../ui/chronicle-fields.ts";
import { worthOf } from "../../ui/credit-worth.ts";
import { Checkbox, Field, type Option, YES_OR_NO } from "../../ui/fields.tsx";
import { counted } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { effectText, priceText, Reach, RunsLong, Stores, Term } from "../catalogue/listing-parts.tsx";
import { ChronicleInput } from "../owner/chronicle.tsx";
import { needsAgreement, type Offer } from "./offer.ts";

const NAMED_OPERATIONS = 12;

type Of = { offer: Offer };

function SharedValues({ offer: { terms, chronicle, gap } }: Of): Child {
  if (terms.fields.length === 0) {
    if (terms.optionalFields) return null;
    return (
      <Term icon="person" title="Gets no personal data">
        <p class="muted">Only what a call itself contains.</p>
      </Term>
    );
  }
  const set = terms.fields.filter((field) => chronicle[field] !== undefined);
  const unset = terms.fields.filter((field) => chronicle[field] === undefined);
  return (
    <Term icon="person" title="Gets this with every call">
      {set.length > 0 && (
        <dl class="values">
          {set.map((field) => (
            <div>
              <dt>
                {FIELD_LABELS[field]} {gap?.fields.includes(field) && <Badge tone="warn">New</Badge>}
              </dt>
              <dd class="lines">{[chronicle[field]].flat().join("\n")}</dd>
            </div>
          ))}
        </dl>
      )}
      {unset.map((field) => (
        <ChronicleInput
          field={field}
          chronicle={chronicle}
          hint="Not set. It is sent only once you fill it in."
        />
      ))}
      <p class="muted small">
        From your <a href="/chronicle">personal data</a>. If you change a value there, the new one is sent.
      </p>
    </Term>
  );
}

/** A first install shares them unless the owner says no. One that an update adds starts unticked. */
function OptionalValues({ offer: { terms, chronicle, install } }: Of): Child {
  if (!terms.optionalFields) return null;
  return (
    <Term icon="person" title="Gets this only if you allow it">
      {terms.optionalFields.map((field) => [
        <Checkbox
          name={`share.${field}`}
          label={`Share: ${FIELD_LABELS[field]}`}
          hint={chronicle[field] && [chronicle[field]].flat().join(", ")}
          checked={install?.consent.includes(field) ?? true}
        />,
        chronicle[field] === undefined && (
          <ChronicleInput
            field={field}
            chronicle={chronicle}
            hint="Not set. It is sent only once you fill it in."
          />
        ),
      ])}
      <p class="muted small">
        What you tick goes with every call, from your <a href="/chronicle">personal data</a>. A call that
        needs something else is refused, with a link to this page.
      </p>
    </Term>
  );
}

function Connection({ connection }: { connection: ConnectionState }): Child {
  const { kind, key, label, help, hosts, scopes, status, required } = connection;
  const name = required ? label : `${label} (optional)`;
  const route = `Sent only to ${hosts.join(", ")}`;
  if (kind === "vault") {
    const hint = [
      help,
      `Kept encrypted. ${route}.`,
      status === "needs_approval" && "This destination is new.",
    ];
    return (
      <Field
        name={`secrets.${key}`}
        type="password"
        label={name}
        placeholder={status === "missing" ? undefined : "Saved. Leave blank to keep it."}
        required={required && status === "missing"}
        hint={hint.filter(Boolean).join(" ")}
      />
    );
  }
  return (
    <div>
      <strong>{name}</strong>
      {kind === "oauth" ? (
        <p class="muted">
          {help} You sign in there. {route}. {scopes.length > 0 && ["Access: ", <Chips items={scopes} />]}
        </p>
      ) : (
        <p class="muted">
          {help} It may call <a href={`/plugins/${key}`}>{key}</a> for you, at that plugin's price, and hand
          it anything that it receives.
        </p>
      )}
    </div>
  );
}

function Input({ input }: { input: Setup["inputs"][number] }): Child {
  const choices = input.options?.map(({ value, label }): Option => [String(value), label]);
  const options = input.type === "boolean" ? YES_OR_NO : choices;
  return (
    <Field
      name={`inputs.${input.key}`}
      type={input.type === "number" ? "number" : "text"}
      label={input.required ? input.label : `${input.label} (optional)`}
      value={String(input.value ?? "")}
      options={options && (input.default === undefined ? [["", "Not set"], ...options] : options)}
      hint={input.help}
    />
  );
}

function Price({ offer: { plugin, setup } }: Of): Child {
  const notes = [
    setup.price && `Buying costs ${counted(setup.price.credits, "credit")}, and is a separate step.`,
    plugin.credit_cost_per_call > 0 && "Only calls that succeed are charged, within each key's daily cap.",
    (plugin.credit_cost_per_call > 0 || setup.price) && `1 credit is worth ${worthOf(1)}.`,
  ];
  return (
    <Term icon="coin" title={priceText(plugin)}>
      <p class="muted">{notes.filter(Boolean).join(" ") || "Calls cost no credits."}</p>
    </Term>
  );
}

function ChangingOperations({ offer: { plugin } }: Of): Child {
  const changing = plugin.operations.filter((one) => !one.is_read_only);
  const groups = {
    "Runs without asking": changing.filter((one) => !one.is_destructive),
    "Needs your confirmation": changing.filter((one) => one.is_destructive),
  };
  return Object.entries(groups).map(
    ([label, operations]) =>
      operations.length > 0 && (
        <p class="muted">
          {label}: <Chips items={operations.slice(0, NAMED_OPERATIONS).map(({ name }) => name)} />
          {operations.length > NAMED_OPERATIONS && " and more"}
        </p>
      ),
  );
}

export function ConsentForm({ offer }: Of): Child {
  const { plugin, setup, install } = offer;
  const isAsking = needsAgreement(offer);
  const isDestructive = plugin.is_destructive || plugin.operations.some((one) => one.is_destructive);
  const isReadOnly = plugin.is_read_only && plugin.operations.every((one) => one.is_read_only);
  const notNow = (
    <a class="button quiet" href={`/plugins/${plugin.slug}`}>
      Not now
    </a>
  );
  return (
    <Card title={isAsking ? "What you would allow" : "What you have allowed"}>
      <Form
        action="allow"
        submit={isAsking ? "Allow" : "Save"}
        tone={isAsking ? "primary" : "plain"}
        hidden={{ shown: offer.fingerprint }}
        more={isAsking && notNow}
      >
        <div class="terms">
          <SharedValues offer={offer} />
          <OptionalValues offer={offer} />
          <Reach listing={plugin} />
          <Stores listing={plugin} />
          <RunsLong listing={plugin} />
          {setup.connections.length > 0 && (
            <Term icon="key" title="Uses these connections">
              {setup.connections.map((connection) => (
                <Connection connection={connection} />
              ))}
            </Term>
          )}
          {setup.inputs.length > 0 && (
            <Term icon="settings" title="Gets these settings">
              {setup.inputs.map((input) => (
                <Input input={input} />
              ))}
            </Term>
          )}
          {!isReadOnly && (
            <Term icon="warning" title="Makes changes">
              <p class="muted">{effectText({ is_read_only: false, is_destructive: isDestructive })}</p>
              <ChangingOperations offer={offer} />
              {isDestructive && (
                <Checkbox
                  name="allow_destructive"
                  label="Do not ask me each time"
                  checked={install?.allow_destructive}
                />
              )}
            </Term>
          )}
          <Price offer={offer} />
        </div>
      </Form>
    </Card>
  );
}
