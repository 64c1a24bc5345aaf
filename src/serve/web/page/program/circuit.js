// A listing as parts and the signals between them, and what feeds a part.

const ANALOG_FUNCTIONS = new Set(["analog-amplifier", "analog-mux", "analog-ramp", "pi-controller",
  "math", "stopwatch", "analog-filter", "max-min", "average"]);

const LIVE_FIELDS = new Map([["on-delay", "Ta"], ["on-off-delay", "Ta"], ["counter", "Cnt"]]);

/**
 * The point that has a block's elapsed time or count, if its function has one.
 * @type {(block: Block) => string | null}
 */
export function livePoint(block) {
  const field = LIVE_FIELDS.get(block.function || "");

  return field ? `${block.block}.${field}` : null;
}

/** @type {(id: string) => boolean} */
export const isBlock = (id) => /^B\d+$/.test(id);

/** @type {(id: string) => Signal} */
export const terminalSignal = (id) =>
  ({ id, from: id, isAnalog: /^A[IQM]\d/.test(id), isInner: false });

/**
 * A frame has a bit for every block. That of an analog block means nothing, and a function that
 * we do not know may be analog.
 * @type {(block: Block) => Signal}
 */
export function outputSignal(block) {
  const isAnalog = ANALOG_FUNCTIONS.has(block.function || "");
  const id = isAnalog || !block.function ? null : block.block;

  return { id, from: block.block, isAnalog, isInner: false };
}

/**
 * A parameter takes an analog block's output, and of any other block the time or count inside it.
 * @type {(block: Block) => Signal}
 */
function valueSignal(block) {
  const output = outputSignal(block);

  if (output.isAnalog) return output;
  return { id: livePoint(block), from: block.block, isAnalog: true, isInner: true };
}

/** @type {(blocks: Map<string, Block>, from: string, isValue: boolean) => Signal} */
function signalFrom(blocks, from, isValue) {
  const block = blocks.get(from);

  if (block) return isValue ? valueSignal(block) : outputSignal(block);
  if (!isBlock(from)) return terminalSignal(from);
  return { id: null, from, isAnalog: isValue, isInner: false };
}

/** @type {(blocks: Map<string, Block>, name: string, source: Source | null) => Pin} */
const inputPin = (blocks, name, source) => ({
  name,
  signal: source && signalFrom(blocks, source.from, false),
  negated: source !== null && source.negated,
  isParameter: false,
});

/** @type {(blocks: Map<string, Block>, block: Block) => Pin[]} */
const parameterPins = (blocks, block) =>
  Object.entries(block.parameters).flatMap(([name, { kind, value, text }]) => {
    const from = name === "block" && value ? `B${value}` : kind === "reference" ? text : "";

    if (!isBlock(from)) return [];
    return [{ name, signal: signalFrom(blocks, from, true), negated: false, isParameter: true }];
  });

/** @type {(block: Block, messages: Message[] | null) => string[]} */
function textOf({ parameters }, messages) {
  const message = parameters.text &&
    (messages || []).find(({ number }) => number === parameters.text.value);

  return ((message && message.lines) || []).map(({ text }) => text.trim()).filter(Boolean);
}

/**
 * The terminals come first, in the listing's order.
 * @type {(program: Program) => Circuit}
 */
export function circuitOf(program) {
  const blocks = new Map(program.blocks.map((block) => [block.block, block]));
  /** @type {Circuit} */
  const circuit = new Map();

  for (const [id, source] of Object.entries(program.terminals || {}))
    circuit.set(id, { id, block: null, pins: [inputPin(blocks, "", source)], text: [] });
  for (const [id, block] of blocks) {
    const inputs = Object.entries(block.inputs).map(([name, from]) => inputPin(blocks, name, from));
    const pins = [...inputs, ...parameterPins(blocks, block)];

    circuit.set(id, { id, block, pins, text: textOf(block, program.messages) });
  }
  return circuit;
}

/**
 * The part that gives this point its value. S1 to S8 are the bits of the one shift register.
 * @type {(circuit: Circuit, id: string) => Part | undefined}
 */
export const writerOf = (circuit, id) => !/^S\d$/.test(id) ? circuit.get(id) :
  [...circuit.values()].find(({ block }) => block && block.function === "shift-register");

/**
 * A part and all that feeds it, also through flags and outputs; the nearest come first.
 * @type {(circuit: Circuit, root: Part) => Circuit}
 */
export function coneOf(circuit, root) {
  const cone = new Map([[root.id, root]]);

  for (const { pins } of cone.values()) {
    for (const { signal } of pins) {
      const writer = signal && writerOf(circuit, signal.from);

      if (writer) cone.set(writer.id, writer);
    }
  }
  return cone;
}
