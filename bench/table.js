/** Prints Markdown tables, a row at a time. */

export function figure(value) {
  return typeof value === "number" ? value.toLocaleString("en", { maximumSignificantDigits: 3 }) : value;
}

export function row(...cells) {
  console.log(`| ${cells.map(figure).join(" | ")} |`);
}

export function heading(...cells) {
  console.log();
  row(...cells);
  row(...cells.map(() => "---"));
}

export function ratio(ours, theirs) {
  return `${figure(ours / theirs)}x`;
}

export function rateHeading(title, other = "slapd") {
  heading(title, "mailtree, /s", `${other}, /s`, "Ratio", "p99, ms", "CPU, µs");
}

export function rateRow(label, [ours, theirs]) {
  const both = (name) => `${figure(ours[name])} / ${figure(theirs[name])}`;
  row(label, ours.rate, theirs.rate, ratio(ours.rate, theirs.rate), both("p99"), both("cpu"));
}
