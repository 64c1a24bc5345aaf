// The listing of docs/functions.md, as far as the page uses it.

interface Source { from: string; negated: boolean }

interface Block {
  block: string; name: string | null; function: string | null; code: number; retentive: boolean;
  protected: boolean; inputs: Record<string, Source | null>;
  parameters: Record<string, { text: string }>;
}

interface MessageLine { text: string; shows: string | null; column: number | null }

interface Message { number: number; character_set: number; lines: MessageLine[] | null }

interface Program {
  title: string | null; blocks: Block[]; terminals: Record<string, Source> | null;
  messages: Message[] | null; origin: { text: string } | null;
}
