// Requests that change something. The page sends each once, and never again.

const ANSWER_MS = 60e3;
const BEGIN_WITHIN_MS = 5000;

/**
 * @typedef {object} Reply
 * @property {string | null} failure null if logod has confirmed it
 * @property {boolean} mayHaveActed in spite of the failure
 * @property {number} status 0 without an answer
 * @property {Headers} headers
 * @property {any} body
 */

/** @type {(failure: string, mayHaveActed: boolean) => Reply} */
const unanswered = (failure, mayHaveActed) =>
  ({ failure, mayHaveActed, status: 0, headers: new Headers(), body: null });

/**
 * An answer that is not logod's own, such as a proxy's, says nothing about the PLC.
 * @type {(path: string, content: object, patienceMs?: number) => Promise<Reply>}
 */
export async function post(path, content, patienceMs = ANSWER_MS) {
  const request = new AbortController();
  const limit = setTimeout(() => request.abort(), patienceMs);

  try {
    const response = await fetch(`api/${path}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(content),
      referrerPolicy: "same-origin", // else the Origin would be "null"
      keepalive: true, // a key's release must outlast its page
      signal: request.signal,
    });
    const { ok, status, headers } = response;
    const body = await response.json();

    return {
      failure: ok ? null : `${body.error.text}`,
      mayHaveActed: !ok && body.error.may_have_acted === true,
      status, headers, body,
    };
  } catch (error) {
    return unanswered("logod has not answered", true);
  } finally {
    clearTimeout(limit);
  }
}

export class Writer {
  /**
   * @param {string} path of the PLC
   * @param {import("./stream.js").Stream} stream
   * @param {import("./session.js").Session} session
   */
  constructor(path, stream, session) {
    this.path = path;
    this.stream = stream;
    this.session = session;
    this.plc = ""; // its name, for questions and notices
  }

  /** @returns {boolean} */
  isReady() {
    return this.stream.isFresh() && this.stream.generation !== "";
  }

  /**
   * @param {number} ms from now
   * @returns {number} as an uptime of the daemon
   */
  deadline(ms) {
    return this.stream.uptime() + ms;
  }

  /**
   * logod refuses it if it was held up beyond the deadline, or beyond a reload. A browser sends a
   * request again, unasked, if its connection breaks before the answer. logod knows such a copy by
   * its id, unless the reload that broke the connection has also ended the session.
   * @param {Record<string, number | string>} values
   * @param {number} [deadline]
   * @returns {Promise<Reply>}
   */
  async write(values, deadline = this.deadline(BEGIN_WITHIN_MS)) {
    if (!this.isReady()) return unanswered("this page has no contact with logod", false);
    if (this.stream.uptime() > deadline) return unanswered("it has waited too long", false);

    const { generation } = this.stream;
    const id = Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);
    const reply = await this.post("points", { values, id, generation, before_ms: deadline });

    if (reply.status !== 401 || reply.headers.get("Logod-Generation") === generation) return reply;
    return { ...reply, mayHaveActed: true, failure: "a reload of logod has ended your session" };
  }

  /**
   * A release is better late than never, so it has no conditions.
   * @param {string} key
   * @returns {Promise<Reply>}
   */
  release(key) {
    return this.post("points", { values: { [key]: 0 } });
  }

  /**
   * @param {string} route
   * @param {object} content
   * @param {number} [patienceMs]
   * @returns {Promise<Reply>}
   */
  async post(route, content, patienceMs) {
    const reply = await post(`${this.path}/${route}`, content, patienceMs);

    if (reply.status === 401) this.session.check();
    return reply;
  }
}
