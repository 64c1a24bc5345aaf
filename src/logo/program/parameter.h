/* Parameter points, read and changed in a stored program's bytes. Nothing here allocates. */
#pragma once

#include "logo/outcome.h"
#include "logo/point.h"
#include "logo/program/program.h"

/*
 * Protection does not hinder reading. Which flag marks which parameter as another block's value
 * is unconfirmed, so any flag gives OUTCOME_REFERENCED for every parameter that could be one.
 */
enum outcome parameter_get(const struct program *program, struct point point, int64_t *value);

/* What parameter_set() would answer. */
enum outcome parameter_check(const struct program *program, struct point point, int64_t value);

/* Changes that parameter's bits and no others, and only on OUTCOME_OK. */
enum outcome parameter_set(struct program *program, struct point point, int64_t value);

/* Whether any function's parameter of that name allows the value: a check without the program. */
bool parameter_may_allow(struct point point, int64_t value);

/* The values between the lowest and the highest that any of those parameters allows. */
struct raw_range parameter_widest_range(struct point point);
