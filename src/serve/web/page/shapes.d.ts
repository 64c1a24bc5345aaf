// The shapes of docs/json.md and docs/web.md, as far as the page uses them.

interface Problem { code: string; text: string }

interface Link {
  kind: string; device: string; state: string; role: string; advice: string | null;
  warning: string | null; error_flag: { age_ms: number } | null;
  up: boolean; since: string; since_ms: number;
  age_ms: number | null; rate: number | null; images: number; errors: number;
  exception: { code: number; text: string; age_ms: number } | null;
}

interface Plc {
  name: string; unit: number; model: string | null; firmware: string | null;
  program: string | null; checksum: number | null; mode: string | null; download: boolean;
  locked: boolean; mismatch: string | null; problem: Problem | null; links: Link[];
  pin: { failure: string | null } | null;
}

interface ModbusException {
  code: number; text: string; age_ms: number; client: string; unit: number; function: number;
  address: number;
}

interface ModbusClient {
  address: string; connected_ms: number; idle_ms: number | null; requests: number;
  exceptions: number; exception: ModbusException | null;
}

interface Modbus {
  listen: string[]; requests: number; exceptions: number; refused_strangers: number;
  refused_full: number; exception: ModbusException | null; connections: number;
  clients: ModbusClient[];
}

interface Saving { failure: string | null; dropped_events: number; dropped_minutes: number }

interface Status {
  version: string; uptime_ms: number; plcs: Plc[]; modbus: Modbus; history: Saving | null;
}

interface Point {
  point: string; name: string | null; digital: boolean; value: number | null; raw: number | null;
  units: string | null; text: string | null; problem: Problem | null; alarm?: boolean;
  full_name?: string;
  tip?: string; glows?: boolean; // the page's own, for a lamp
  register?: { value: number; text: string; clamped: boolean } | null;
}

// What the configuration says of a point.
interface Naming { name: string | null; units: string | null; isAlarm: boolean }

type Names = Map<string, Naming>;

interface Points { points: Point[]; complete?: boolean }

interface Trends {
  uptime_ms: number;
  trends: { point: string; samples: [number, number | null, string | null][] }[];
}

// Minimum, mean, maximum, and the minutes that were seen.
type Step = [number, number, number, number] | null;

interface Extreme { value: number; text: string; digital: boolean }

interface SavedTrend {
  start: string; step_minutes: number; minimum: Extreme | null; maximum: Extreme | null;
  steps: Step[];
}

interface LogEvent {
  time: string; kind: string; point: string | null; name: string | null; value: number | null;
  text: string | null;
}

interface Events {
  events: LogEvent[]; shortfall: string | null; kept_since: string | null; history: boolean;
  cursor: number;
}

interface Bit {
  point: string; rises: number | null; on_time: number | null; changed_ms: number | null;
  last_seen: number | null;
}

interface Sight { first_ms: number | null; seen: [number, number][] }

interface Counters { time: string; cursor: number; terminals: Sight; blocks: Sight; counters: Bit[] }

interface Row {
  table: string; address: number; number: number; type: string; bit: number | null;
  word_order: string | null; access: string; point: string; name: string | null;
}

// By point, such as I1, B3, AI1 or B3.Ta. One that is null or missing is not known.
type Wires = Record<string, number | null>;

// A stretch of a line whose value is not known.
interface Mark { line: number; column: number; length: number; text: string }

interface ActiveMessage {
  block: string; name: string | null; active: boolean | null;
  lines: string[] | null; marks: Mark[];
}

interface Display {
  state: "message" | "none" | "unknown"; block: string | null; lines: string[];
  text: string | null; messages: ActiveMessage[];
}

interface Login { login: "write" | "all" | null; user: string | null; expires_ms: number | null }

interface Setpoint {
  name: string; point: string; units: string | null; numeric: boolean; min: number | null;
  min_text: string | null; max_text: string | null;
}

interface Controls {
  user: string | null; keys: string[]; run: boolean; clock: boolean; setpoints: Setpoint[];
}

// What logod has pushed of one PLC so far. `wires` belong to the listing whose id is `program`.
interface Live {
  uptime_ms: number; plc: Plc; points: Point[]; complete: boolean; wires: Wires;
  program: string | null; display?: Display; controls?: Controls;
}

// One message of the stream. `changed` is by the index in `points`.
interface Pushed extends Partial<Live> { uptime_ms: number; changed?: Record<number, Point> }

// Gets a document of the API, and fails if that takes so long that it is no longer fresh.
type Ask = <Shape>(path: string) => Promise<Shape>;

// A part of the page that is kept up to date.
interface View {
  element: HTMLElement;
  refresh(ask: Ask): Promise<void>;
  // Of a PLC's tab: comes with each message that logod pushes.
  update?(live: Live): void;
  // Takes away everything that claims to be the present state.
  lose(): void;
}

// A chart, with the texts that go under its left and right ends.
interface Drawing { chart: Node; range: string; span: string }
