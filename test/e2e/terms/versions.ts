/** Publishing a plugin for an account that installs it, and then updating it. */
export function versionsOn({ account, publish }) {
  const update = ({ slug, publisher }, fields) => publish({ slug, publisher, ...fields });
  async function installed(fields) {
    const [plugin, user] = await Promise.all([
      publish({ version: "1.0.0", verified: true, ...fields }),
      account({ credits: 200 }),
    ]);
    await user.install(plugin.slug, { consent: fields?.privacy_data_required ?? [] });
    return { plugin, user, agent: await user.key() };
  }

  return { update, installed };
}
