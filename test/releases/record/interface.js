/** What scripts can rely on: a program's commands with their arguments and options, and its routes. */

function sectionsIn(help) {
  const items = (pattern) =>
    [...help.matchAll(pattern)].flatMap(([, lines]) => lines.match(/(?<=^ {2})\S+(?: \S+)*/gm));
  return {
    options: items(/^Options:\n((?: .*\n)+)/gm).map((term) =>
      term.replace(/^-\w, /, "").replace(/<.*>/, "VALUE"),
    ),
    commands: items(/^(?:Commands|Mail|Site):\n((?: .*\n)+)/gm).map((term) => term.split(" ")[0]),
  };
}

/** By their words. `helpOf` gives the output of `--help` for some words. */
export async function commandsOf(helpOf, words = []) {
  const help = await helpOf(words);
  const { options, commands } = sectionsIn(help);
  const usage = /^Usage: .*/.exec(help)[0].replace(/ \[(?:options|command)\]/g, "");
  const takes = (usage.match(/[<[].*?[>\]]/g) ?? []).map((word) => word.replace(/[\w|-]+/, ""));
  const all = { [words.join(" ")]: { arguments: takes, options } };
  for (const word of commands.filter((one) => one !== "help"))
    Object.assign(all, await commandsOf(helpOf, [...words, word]));
  return all;
}

/** The OpenAPI description without its prose, and with the parameters by name. */
export async function routesOf(web) {
  const text = await (await fetch(`${web}/api/openapi.json`)).text();
  const { paths, components } = JSON.parse(text, (key, value) => {
    if (["summary", "description"].includes(key)) return undefined;
    return key === "parameters" ? Object.fromEntries(value.map(({ name, ...rest }) => [name, rest])) : value;
  });
  return { paths, schemas: components.schemas };
}

export function interfaceOf(program) {
  return program.serving(async ({ web }) => ({
    commands: await commandsOf((words) => program.output([...words, "--help"])),
    ...(await routesOf(web)),
  }));
}
