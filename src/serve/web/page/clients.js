// The Modbus server and who is connected to it.

import { card, facts, make, note, patch, table } from "./dom.js";
import { LOST, count, duration, hex, sentence } from "./words.js";

/** @type {(last: ModbusException | null) => string} */
const exceptionText = (last) => !last ? "" :
  `${hex(last.code, 2)}, ${last.text} (unit ${last.unit}, function ${last.function}, ` +
  `address ${last.address}; ${duration(last.age_ms)} ago)`;

/** @type {(clients: ModbusClient[]) => HTMLElement} */
const clientTable = (clients) =>
  table(["Client", "Connected", "Idle", "Requests", "Exceptions", "Last exception"],
    clients.map((client) => [client.address, duration(client.connected_ms),
      duration(client.idle_ms), count(client.requests), count(client.exceptions),
      exceptionText(client.exception)]));

/** @type {(modbus: Modbus | null) => HTMLElement} */
export function modbusCard(modbus) {
  if (!modbus) return card("Modbus clients", note(sentence(`unknown: ${LOST.text}`)));

  const { clients, connections, exception } = modbus;
  const element = card("Modbus clients",
    facts([
      ["Listening on", modbus.listen.join(", ")],
      ["Connected", count(connections)],
      ["Requests", count(modbus.requests)],
      ["Exceptions", count(modbus.exceptions)],
      ["Turned away", count(modbus.refused_strangers + modbus.refused_full)],
    ]),
    clients.length ? clientTable(clients) : note("No client is connected."));

  if (clients.length < connections) element.append(note(`The oldest ${clients.length} are shown.`));
  if (exception)
    element.append(note(`Last exception, to ${exception.client}: ${exceptionText(exception)}`));
  return element;
}

/** @type {() => View} */
export function clientsView() {
  const element = make("div");

  return {
    element,
    refresh: async (ask) => patch(element, modbusCard(await ask("modbus"))),
    lose: () => patch(element, modbusCard(null)),
  };
}
