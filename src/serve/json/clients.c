/* Shows the counts that the Modbus server keeps in struct traffic. */
#include "serve/json/clients.h"

static json_t *view_endpoint(const union endpoint *endpoint)
{
    char text[ENDPOINT_TEXT_SIZE];

    return json_string(endpoint_format(endpoint, text));
}

static json_t *view_exception(const struct traffic_exception *last, usec_t now)
{
    if (last->outcome == OUTCOME_OK)
        return json_null();
    return json_pack("{si ss so so si si si}", "code", outcome_exception(last->outcome), "text",
                     outcome_text(last->outcome), "age_ms", view_age(true, last->at, now), "client",
                     view_endpoint(&last->peer), "unit", last->unit, "function", last->function,
                     "address", last->address);
}

static json_t *view_client(const struct traffic_client *client, usec_t now)
{
    return json_pack("{so so so sI sI so}", "address", view_endpoint(&client->peer), "connected_ms",
                     view_age(true, client->connected_at, now), "idle_ms",
                     view_age(client->asked_at != 0, client->asked_at, now), "requests",
                     (json_int_t)client->requests, "exceptions", (json_int_t)client->exceptions,
                     "exception", view_exception(&client->last_exception, now));
}

static json_t *view_sum(const uint64_t *counts, size_t count)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < count; i++)
        sum += counts[i];
    return json_integer((json_int_t)sum);
}

json_t *view_modbus(const struct traffic *traffic, size_t most_clients)
{
    const struct listener_entry *listener;
    const struct traffic_client *client;
    json_t *listen = json_array();
    json_t *clients = json_array();
    usec_t now = clock_now();

    TAILQ_FOREACH (listener, &traffic->listeners->entries, entry) {
        if (!listener->is_new)
            json_array_append_new(listen, view_endpoint(&listener->endpoint));
    }
    TAILQ_FOREACH (client, &traffic->clients, entry) {
        if (json_array_size(clients) == most_clients)
            break;
        json_array_append_new(clients, view_client(client, now));
    }
    return json_pack("{so so so sI sI so sI so}", "listen", listen, "requests",
                     view_sum(traffic->requests, LENGTH(traffic->requests)), "exceptions",
                     view_sum(traffic->exceptions, LENGTH(traffic->exceptions)),
                     "refused_strangers", (json_int_t)traffic->refused_strangers, "refused_full",
                     (json_int_t)traffic->refused_full, "exception",
                     view_exception(&traffic->last_exception, now), "connections",
                     (json_int_t)traffic->client_count, "clients", clients);
}
