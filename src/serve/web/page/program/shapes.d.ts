// The listing of docs/functions.md, as far as the page uses it, and the stages of its diagram.

interface Source { from: string; negated: boolean }

interface Parameter { kind: "value" | "reference" | "unknown"; value: number | null; text: string }

interface Block {
  block: string; name: string | null; function: string | null; code: number; retentive: boolean;
  protected: boolean; inputs: Record<string, Source | null>; parameters: Record<string, Parameter>;
}

interface MessageLine { text: string; shows: string | null; column: number | null }

interface Message { number: number; character_set: number; lines: MessageLine[] | null }

interface Program {
  id: string; title: string | null; blocks: Block[]; terminals: Record<string, Source> | null;
  messages: Message[] | null; origin: { text: string } | null;
}

// circuit.js

// What a wire carries. The `id` is its key in `Wires`; null if logod never knows its value.
interface Signal { id: string | null; from: string; isAnalog: boolean; isInner: boolean }

// An input, or a parameter that takes another block's value. An open input has no signal.
interface Pin { name: string; signal: Signal | null; negated: boolean; isParameter: boolean }

// A block, or a terminal that the program writes. `text` is that of a message block.
interface Part { id: string; block: Block | null; pins: Pin[]; text: string[] }

type Circuit = Map<string, Part>;

// figures.js

type Lettering = "id" | "name" | "function" | "symbol" | "detail" | "number";

// A label whose text is live has `shows`: the point, and how to put its value.
interface Label {
  text: string; lettering: Lettering; x: number; y: number; isRight?: boolean; shows?: Showing;
}

interface Showing { id: string | null; as: "sign" | "number" | "time" | "scaled" }

interface Size { width: number; height: number }

interface Place { x: number; y: number }

type Area = Place & Size;

// A "jump" stands for a part that is drawn elsewhere, and "onward" says that there are jumps.
type FigureKind = "block" | "input" | "output" | "jump" | "onward";

interface Figure extends Size {
  kind: FigureKind; id: string; title: string; tip: string; block: Block | null;
  signal: Signal | null; isAlarm: boolean; labels: Label[]; pins: (Pin & { y: number })[];
  outY: number; innerY: number;
}

// layout.js, layers.js, heights.js and routes.js

interface Wire { signal: Signal; from: Figure; fromY: number; to: Figure; toY: number }

// A place in a column: for a figure, or for a wire that passes through.
interface Cell extends Area { figure: Figure | null; index: number; ins: Hop[]; outs: Hop[] }

// The stretch of a wire from one column to the next.
interface Hop { signal: Signal; from: Cell; fromY: number; to: Cell; toY: number }

// Each line is a list of corners.
interface Route { signal: Signal; lines: Place[][]; joints: Place[] }

// Figures that wires join. Their places, and the routes, count from the network's own corner.
interface Network extends Area { places: Map<Figure, Place>; routes: Route[] }

interface Sheet extends Size { networks: Network[] }
