// The "Program" tab: what logod has read of the program. The page never makes it read more.

import { anchor, card, make, note, patch, table } from "../dom.js";
import { LOST, hex, sentence } from "../words.js";

const REFRESH_MS = 5000;

/** @type {(source: Source) => string} */
const sourceText = ({ from, negated }) => (negated ? `not ${from}` : from);

/** @type {(block: Block) => string[]} */
function blockRow(block) {
  const inputs = Object.entries(block.inputs)
    .flatMap(([name, source]) => (source ? [`${name} = ${sourceText(source)}`] : []));
  const details = [
    ...Object.entries(block.parameters).map(([name, { text }]) => `${name} = ${text}`),
    block.retentive && "retentive", block.protected && "protected",
  ];

  return [block.block, block.name || "", block.function || `unknown (${hex(block.code, 2)})`,
    inputs.join(", "), details.filter(Boolean).join(", ")];
}

/** @type {(line: MessageLine) => string} */
function lineText({ text, shows, column }) {
  if (column === null) return text;
  return `${text.slice(0, column).padEnd(column)}[${shows}]${text.slice(column)}`;
}

/** @type {(message: Message) => HTMLElement} */
const messageScreen = ({ number, character_set, lines }) =>
  make("figure", "",
    lines ? make("pre", "display run", lines.map(lineText).join("\n")) : note("Not read"),
    make("figcaption", "note",
      `Text ${number}${character_set === 2 ? ", second character set" : ""}`));

/** @type {(messages: Message[] | null) => HTMLElement} */
function messageList(messages) {
  if (!messages) return note('They have not been read; "logoctl program" reads them.');
  if (messages.length === 0) return note("The program has none.");
  return make("div", "messages", ...messages.map(messageScreen));
}

/** @type {(program: Program, path: string) => HTMLElement[]} */
const listing = ({ blocks, terminals, messages, origin }, path) => [
  ...(origin ? [note(origin.text)] : []),
  card("Blocks",
    make("div", "tools", note('As last read; parameters may have changed. "?" cannot be decoded.'),
      anchor(`api/${path}/program.txt`, "button", "As text")),
    table(["Block", "Name", "Function", "Inputs", "Parameters"], blocks.map(blockRow))),
  card("Outputs and flags", !terminals ? note("Their wiring has not been read.") :
    make("ul", "signals", ...Object.entries(terminals)
      .map(([name, source]) => make("li", "", `${name} = ${sourceText(source)}`)))),
  card("Message texts", messageList(messages)),
];

/** @type {(path: string) => View} */
export function programView(path) {
  const element = make("div", "stack");
  let due = 0;

  /** @type {(problem: Problem) => void} */
  const explain = ({ text }) => patch(element, card("Program", note(sentence(text))));

  return {
    element,

    async refresh(ask) {
      if (performance.now() < due) return;

      /** @type {Program | {error: Problem}} */
      const answer = await ask(`${path}/program`);
      due = performance.now() + REFRESH_MS;
      if ("error" in answer) explain(answer.error);
      else patch(element, ...listing(answer, path));
    },

    lose() {
      due = 0;
      explain(LOST);
    },
  };
}
