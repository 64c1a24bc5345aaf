/* The parts of the JSON shapes in docs/json.md. Every view_*() returns a new reference. */
#pragma once

#include "base/clock.h"
#include "logo/outcome.h"
#include "logo/point.h"

#include <jansson.h>
#include <stdbool.h>

/* For json_dump*(). More digits would show that 0.1 is not exact in binary. */
#define VIEW_DUMP_FLAGS JSON_REAL_PRECISION(15)

/* null for NULL or nothing. What is not printable UTF-8 becomes '?'. */
json_t *view_text(const char *text);

/* null unless the number is known. */
json_t *view_integer(bool is_known, int64_t number);
json_t *view_age(bool is_known, usec_t since, usec_t now);

/* A whole number becomes an integer, and an infinite one null. */
json_t *view_number(double number);

/* Why there is no value, or why a write failed. null for OUTCOME_OK. */
json_t *view_problem(enum outcome outcome);

/* The problem of a write, which names the permission if that is what is missing. */
json_t *view_write_problem(enum outcome outcome, enum permission permission);

/* The same shape, for a failure that is not the gateway's. */
json_t *view_failure(const char *code, const char *text);
