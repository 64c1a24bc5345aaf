// The program as tables, and its message texts.

import { anchor, card, make, note, table } from "../dom.js";
import { blockTraits, functionText } from "./figures.js";

/** @type {(source: Source) => string} */
const sourceText = ({ from, negated }) => (negated ? `not ${from}` : from);

/** @type {(block: Block) => string[]} */
function blockRow(block) {
  const inputs = Object.entries(block.inputs)
    .flatMap(([name, source]) => (source ? [`${name} = ${sourceText(source)}`] : []));
  const details = [
    ...Object.entries(block.parameters).map(([name, { text }]) => `${name} = ${text}`),
    ...blockTraits(block),
  ];

  return [block.block, block.name || "", functionText(block), inputs.join(", "),
    details.join(", ")];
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
export const listing = ({ blocks, terminals, messages, origin }, path) => [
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
