/*
 * Each function has a row in rules[], after Siemens' manual. A block is explained in two steps.
 * First comes what its inputs force: if that is not the output in the frame, the two conflict. If
 * they force nothing, the row has the reason in words.
 */
#include "logo/program/causes.h"

#include "base/text.h"
#include "logo/program/listing_words.h"

#define INPUT_BIT(input) ((uint8_t)(1U << (input)))

const char *const cause_names[] = {NULL,    "outside", "inputs",   "running",  "settled", "memory",
                                   "clock", "unknown", "conflict", "repeated", "loop"};

/* One block in one frame. */
struct subject {
    const struct evidence *evidence;
    const struct block *block;
    struct point point;
    const struct rule *rule;
    int64_t output;
    int64_t inputs[FUNCTION_MAX_INPUTS]; /* after negation */
    uint8_t wired;
    uint8_t missing; /* those that are NOT_KNOWN */
};

/* What the inputs force. */
struct forced {
    int64_t output; /* NOT_KNOWN if they force nothing */
    uint8_t inputs;
    bool lacks_values; /* a value that is missing might have forced the output */
};

/* An input that forces the output while it has that level, as a reset does. */
struct force {
    bool exists;
    uint8_t input;
    bool level;
    bool output;
};

/* One input at the dominant level decides a gate. An output is NOT_KNOWN if it is not forced. */
struct gate {
    bool dominant;
    int64_t if_any;
    int64_t if_none;
};

struct reason {
    enum cause cause;
    const char *text;
};

struct rule {
    struct force forces[2];      /* the first has priority */
    uint8_t parameters;          /* how many of its first ones are worth naming */
    struct reason reasons[2][2]; /* by the level of the first input, and by the output */
    struct gate gate;

    /* For a function that the members above cannot describe, these replace the two steps. */
    struct forced (*force)(const struct subject *subject);
    struct explanation (*explain)(const struct subject *subject);
};

int64_t cause_value(const struct evidence *evidence, struct source source)
{
    if (source.kind != SOURCE_POINT)
        return source.kind == SOURCE_UNKNOWN ? NOT_KNOWN : source.kind == SOURCE_HI;
    if (source.point.kind != POINT_B)
        return evidence->value(evidence->context, source.point);

    const struct function *function = evidence->circuit->blocks[source.point.index].function;
    int64_t value = evidence->value(evidence->context, source.point);
    struct source fed;

    if (function && function->traits & TRAIT_ANALOG)
        return NOT_KNOWN;
    if (value != NOT_KNOWN || !circuit_find_fed_bit(evidence->circuit, source.point, &fed))
        return value;
    value = evidence->value(evidence->context, fed.point);
    return value == NOT_KNOWN ? value : value != fed.negated;
}

static int64_t argument(const struct subject *subject, enum parameter_name name)
{
    const struct argument *found = block_argument(subject->block, name);

    return found && found->kind == ARGUMENT_VALUE ? found->value : NOT_KNOWN;
}

/* What the inputs force */

/* Open inputs do not count. */
static struct forced force_as_gate(const struct subject *subject, struct gate gate)
{
    uint8_t found = 0;

    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++) {
        if (subject->wired & INPUT_BIT(i) && subject->inputs[i] == gate.dominant)
            found |= INPUT_BIT(i);
    }
    if (found)
        return (struct forced){gate.if_any, found, false};
    if (subject->missing)
        return (struct forced){NOT_KNOWN, subject->missing, true};
    return (struct forced){gate.if_none, subject->wired, false};
}

/* The second force needs the first one's input too, unless both have the same effect. */
static struct forced force_in_order(const struct subject *subject, struct force first,
                                    struct force second)
{
    uint8_t both = (uint8_t)((first.exists ? INPUT_BIT(first.input) : 0) |
                             (second.exists ? INPUT_BIT(second.input) : 0));
    uint8_t needed = first.output == second.output ? INPUT_BIT(second.input) : both;

    if (first.exists && subject->inputs[first.input] == first.level)
        return (struct forced){first.output, INPUT_BIT(first.input), false};
    if (second.exists && subject->inputs[second.input] == second.level &&
        !(needed & subject->missing))
        return (struct forced){
            second.output, (uint8_t)((needed & subject->wired) | INPUT_BIT(second.input)), false};
    return (struct forced){NOT_KNOWN, both & subject->missing, both & subject->missing};
}

static struct forced force_by_rule(const struct subject *subject)
{
    return force_in_order(subject, subject->rule->forces[0], subject->rule->forces[1]);
}

static struct forced force_gate(const struct subject *subject)
{
    return force_as_gate(subject, subject->rule->gate);
}

static struct forced force_xor(const struct subject *subject)
{
    if (subject->missing)
        return (struct forced){NOT_KNOWN, subject->wired, true};
    return (struct forced){subject->inputs[0] != subject->inputs[1], subject->wired, false};
}

/* One parameter makes a low En a third reset. It is not known where a 0BA4 or 0BA5 stores it. */
static struct forced force_hours_counter(const struct subject *subject)
{
    const size_t enable = 1;
    struct forced by_resets = force_by_rule(subject);
    int64_t is_reset_by_en = argument(subject, PARAMETER_RESET_BY_EN);

    if (by_resets.output != NOT_KNOWN || is_reset_by_en == 0 || subject->inputs[enable] == 1)
        return by_resets;
    if (is_reset_by_en == 1 && subject->inputs[enable] == 0)
        return (struct forced){0, INPUT_BIT(enable), false};
    return subject->output == 1 ? by_resets : (struct forced){NOT_KNOWN, subject->wired, true};
}

/* A message that does not wait for OK only follows En. */
static struct forced force_message_text(const struct subject *subject)
{
    if (argument(subject, PARAMETER_ACKNOWLEDGE) == 0)
        return force_as_gate(subject, (struct gate){.dominant = 1, .if_any = 1, .if_none = 0});
    return force_by_rule(subject);
}

/* A parameter says whether S or R has priority. */
static struct forced force_pulse_relay(const struct subject *subject)
{
    const struct force *forces = subject->rule->forces;
    int64_t set_wins = argument(subject, PARAMETER_SET_WINS);

    if (set_wins == NOT_KNOWN)
        return (struct forced){NOT_KNOWN, subject->wired, true};
    return set_wins ? force_in_order(subject, forces[1], forces[0]) : force_by_rule(subject);
}

/* Words */

static void name_inputs(struct explanation *explanation, const struct subject *subject,
                        unsigned inputs)
{
    const struct function *function = subject->block->function;
    const char *before = "";

    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++) {
        if (!(inputs & INPUT_BIT(i)))
            continue;
        inputs &= ~INPUT_BIT(i);
        text_append(explanation->text, "%s%s", before,
                    function_is_basic(function) ? words_of_source(subject->block->inputs[i]).text
                                                : function->inputs[i]);
        before = inputs & (inputs - 1) ? ", " : " and ";
    }
}

static bool is_unset_cam(enum parameter_name name, const struct argument *given)
{
    enum unit unit = parameter_name_unit(name);

    return (unit == UNIT_TIME_OF_DAY && given->value == TIME_OF_DAY_UNSET) ||
           (unit == UNIT_DAYS && given->value == 0);
}

static void name_values(struct explanation *explanation, const struct subject *subject)
{
    const struct block *block = subject->block;
    enum live_field field = explanation->cause == CAUSE_RUNNING ? LIVE_TA : LIVE_CNT;
    struct point live = {POINT_LIVE, subject->point.index, (uint8_t)field};
    int64_t value = subject->evidence->value(subject->evidence->context, live);
    char values[sizeof explanation->text] = "";
    char text[QUANTITY_SIZE];

    if (value != NOT_KNOWN)
        text_append(values, " %s=%s", live_names[field],
                    quantity_format(point_unit(live), value, text));
    for (size_t i = 0; i < subject->rule->parameters; i++) {
        enum parameter_name name = block->function->parameters[i].name;

        if (!is_unset_cam(name, &block->arguments[i]))
            text_append(values, " %s=%s", parameter_name_text(name),
                        words_of_argument(block, i).text);
    }
    if (*values)
        text_append(explanation->text, " (%s)", values + 1);
}

/* Blocks read Q, M, S, AQ and AM as the cycle before left them, and the frame has the new ones. */
static bool reads_last_cycle(const struct subject *subject)
{
    const unsigned late =
        1U << POINT_Q | 1U << POINT_M | 1U << POINT_S | 1U << POINT_AQ | 1U << POINT_AM;

    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++) {
        const struct source *input = &subject->block->inputs[i];

        if (input->kind == SOURCE_POINT && late & 1U << input->point.kind)
            return true;
    }
    return false;
}

static struct explanation conflict(const struct subject *subject)
{
    struct explanation explanation = {CAUSE_CONFLICT, 0, subject->wired, ""};

    text_append(explanation.text, "its inputs give %d, so this frame does not fit: %s",
                !subject->output,
                reads_last_cycle(subject)
                    ? "a flag or output may have changed in this cycle; ask again"
                    : "the program or its parameters may differ from what logod knows");
    return explanation;
}

static struct explanation held(const struct subject *subject, struct forced forced)
{
    struct explanation explanation = {CAUSE_INPUTS, forced.inputs, forced.inputs, ""};

    if (subject->output != NOT_KNOWN && subject->output != forced.output)
        return conflict(subject);
    text_append(explanation.text, "held at %d%s", (int)forced.output,
                forced.inputs ? " by " : ", as no input is wired");
    name_inputs(&explanation, subject, forced.inputs);
    return explanation;
}

static struct explanation unknown(uint8_t listed, const char *text)
{
    struct explanation explanation = {CAUSE_UNKNOWN, 0, listed, ""};

    text_append(explanation.text, "%s", text);
    return explanation;
}

static struct explanation explain_by_rule(const struct subject *subject)
{
    if (subject->output == NOT_KNOWN)
        return unknown(subject->wired, "its output is not known");

    const struct reason *reasons[] = {&subject->rule->reasons[0][subject->output],
                                      &subject->rule->reasons[1][subject->output]};
    if (subject->missing & INPUT_BIT(0) && reasons[0]->cause != reasons[1]->cause)
        return unknown(subject->wired, "not all of its inputs are known");

    const struct reason *reason = reasons[subject->inputs[0] == 1];
    bool follows_input = reason->cause == CAUSE_RUNNING || reason->cause == CAUSE_SETTLED;
    struct explanation explanation = {reason->cause, follows_input ? INPUT_BIT(0) : 0,
                                      subject->wired, ""};

    if (!reason->text)
        return unknown(subject->wired, "logod has no rule for it");
    explanation.listed |= explanation.deciding;
    text_append(explanation.text, "%s%s", reason->cause == CAUSE_MEMORY ? "in its memory: " : "",
                reason->text);
    name_values(&explanation, subject);
    return explanation;
}

static struct explanation explain_pulse_generator(const struct subject *subject)
{
    if (argument(subject, PARAMETER_TH) == 0 || argument(subject, PARAMETER_TL) == 0)
        return unknown(subject->wired, "TH or TL is 0, so it may not pulse at all");
    return explain_by_rule(subject);
}

/* Analog thresholds */

static int64_t amplified(const struct subject *subject, size_t input)
{
    int64_t value = subject->inputs[input] * argument(subject, PARAMETER_GAIN) / 100 +
                    argument(subject, PARAMETER_OFFSET);

    return MAX(MIN(value, INT16_MAX), -INT16_MAX);
}

static bool can_compare(const struct subject *subject)
{
    for (size_t i = 0; i < subject->block->function->parameter_count; i++) {
        if (subject->block->arguments[i].kind != ARGUMENT_VALUE)
            return false;
    }
    return !subject->missing;
}

/*
 * With On below Off the two make a window, and otherwise a hysteresis. Gives the output for the
 * value, or NOT_KNOWN inside a hysteresis.
 */
static int64_t compare(int64_t value, int64_t on, int64_t off, const char **where)
{
    if (on < off) {
        bool is_inside = value >= on && value < off;

        *where = is_inside ? "inside the window" : "outside the window";
        return is_inside;
    }
    if (value > off && value <= on) {
        *where = "between Off and On";
        return NOT_KNOWN;
    }
    *where = value > on ? "above On" : "at or below Off";
    return value > on;
}

static struct explanation explain_thresholds(const struct subject *subject)
{
    if (!can_compare(subject))
        return unknown(subject->wired, "it compares values that the frame does not have");

    bool has_ay = function_input_count(subject->block->function) == 2;
    int64_t value = amplified(subject, 0) - (has_ay ? amplified(subject, 1) : 0);
    int64_t on = argument(subject, PARAMETER_ON);
    int64_t delta = argument(subject, PARAMETER_DELTA);
    int64_t off = delta != NOT_KNOWN ? on + delta : argument(subject, PARAMETER_OFF);
    const char *where = NULL;
    struct forced forced = {compare(value, on, off, &where), subject->wired, false};
    struct explanation explanation = {CAUSE_MEMORY, 0, subject->wired, "in its memory"};

    if (forced.output != NOT_KNOWN)
        explanation = held(subject, forced);
    text_append(explanation.text, "%s %s is %d, %s (On=%d Off=%d)",
                explanation.cause == CAUSE_CONFLICT ? ";" : ":", has_ay ? "Ax - Ay" : "the value",
                (int)value, where, (int)on, (int)off);
    return explanation;
}

/* The rules */

/* clang-format off */
#define RESET_BY(input) {true, input, 1, 0}
#define SET_BY(input) {true, input, 1, 1}
#define NEEDS(input) {true, input, 0, 0}
#define BY_OUTPUT(cause, low, high) {{{cause, low}, {cause, high}}, {{cause, low}, {cause, high}}}
#define ALWAYS(cause, text) BY_OUTPUT(cause, text, text)
#define KEPT(text) ALWAYS(CAUSE_MEMORY, text)
#define RUNS(text) {CAUSE_RUNNING, text}
#define RESTS(text) {CAUSE_SETTLED, text}
#define BOTH_DELAYS {{RESTS("its input is 0, and no time is running"), \
                      RUNS("the off-delay is still running")}, \
                     {RUNS("the on-delay is still running"), \
                      RESTS("its input is 1, and the on-delay has run out")}}
#define RUN_ON(at_rest) {{RESTS(at_rest), RUNS("the time is still running")}}
#define GATE(dominant, if_any, if_none) .gate = {dominant, if_any, if_none}, .force = force_gate
#define EDGE BY_OUTPUT(CAUSE_MEMORY, "it is 1 only in the cycle of an edge, and this is none", \
                       "its inputs had an edge in this cycle")

static const struct rule rules[FUNCTION_COUNT] = {
    [FUNCTION_AND] = {GATE(0, 0, 1)},
    [FUNCTION_NAND] = {GATE(0, 1, 0)},
    [FUNCTION_OR] = {GATE(1, 1, 0)},
    [FUNCTION_NOR] = {GATE(1, 0, 1)},
    [FUNCTION_NOT] = {GATE(1, 0, 1)},
    [FUNCTION_XOR] = {.force = force_xor},
    [FUNCTION_AND_EDGE] = {.reasons = EDGE, GATE(0, 0, NOT_KNOWN)},
    [FUNCTION_NAND_EDGE] = {.reasons = EDGE, GATE(0, NOT_KNOWN, 0)},
    [FUNCTION_ON_DELAY] = {.forces = {NEEDS(0)}, .parameters = 1,
        .reasons = {[1] = {RUNS("the time is still running"),
                           RESTS("Trg is 1, and the time has run out")}}},
    [FUNCTION_OFF_DELAY] = {.forces = {RESET_BY(1), SET_BY(0)}, .parameters = 1,
        .reasons = RUN_ON("Trg is 0, and no time is running")},
    [FUNCTION_ON_OFF_DELAY] = {.parameters = 2, .reasons = BOTH_DELAYS},
    [FUNCTION_RANDOM_GENERATOR] = {.parameters = 2, .reasons = BOTH_DELAYS},
    [FUNCTION_RETENTIVE_ON_DELAY] = {.forces = {RESET_BY(1)}, .parameters = 1,
        .reasons = BY_OUTPUT(CAUSE_MEMORY,
            "it has not been triggered, or the time is still running",
            "it was triggered earlier, and stays 1 until R")},
    [FUNCTION_WIPING_RELAY] = {.forces = {NEEDS(0)}, .parameters = 1,
        .reasons = {[1] = {RESTS("Trg is still 1, and the pulse is over"),
                           RUNS("the pulse is still running")}}},
    [FUNCTION_EDGE_WIPING_RELAY] = {.forces = {RESET_BY(1)}, .parameters = 3,
        .reasons = BY_OUTPUT(CAUSE_MEMORY,
            "it has not been triggered, or is in a pause, or has finished",
            "it is in a pulse that an earlier edge began")},
    [FUNCTION_PULSE_GENERATOR] = {.forces = {NEEDS(0)}, .parameters = 2,
        .reasons = ALWAYS(CAUSE_RUNNING, "it is pulsing"),
        .explain = explain_pulse_generator},
    [FUNCTION_PWM] = {.forces = {NEEDS(0)}, .parameters = 1,
        .reasons = KEPT("it depends on Ax, and on how far its period has gone")},
    [FUNCTION_STAIRWAY_SWITCH] = {.forces = {SET_BY(0)}, .parameters = 1,
        .reasons = {{{CAUSE_MEMORY, "no time is running, or it is giving its warning"},
                     RUNS("the time is still running")}}},
    [FUNCTION_MULTIFUNCTION_SWITCH] = {.forces = {RESET_BY(1)}, .parameters = 2,
        .reasons = KEPT("it depends on earlier pulses at Trg")},
    [FUNCTION_WEEKLY_TIMER] = {.parameters = 9,
        .reasons = ALWAYS(CAUSE_CLOCK, "the PLC's clock switches it")},
    [FUNCTION_YEARLY_TIMER] = {.reasons = ALWAYS(CAUSE_CLOCK, "the PLC's date switches it")},
    [FUNCTION_COUNTER] = {.forces = {RESET_BY(0)}, .parameters = 2,
        .reasons = KEPT("it depends on the count")},
    [FUNCTION_HOURS_COUNTER] = {.forces = {RESET_BY(0), RESET_BY(2)},
        .reasons = KEPT("it depends on the hours counted"), .force = force_hours_counter},
    [FUNCTION_THRESHOLD_TRIGGER] = {.parameters = 3,
        .reasons = KEPT("it depends on the pulses counted at Fre")},
    [FUNCTION_ANALOG_THRESHOLD] = {.explain = explain_thresholds},
    [FUNCTION_ANALOG_DIFFERENTIAL] = {.explain = explain_thresholds},
    [FUNCTION_ANALOG_COMPARATOR] = {.explain = explain_thresholds},
    [FUNCTION_ANALOG_WATCHDOG] = {.forces = {NEEDS(0)}, .parameters = 2,
        .reasons = KEPT("it compares Ax with the value that it saved when En rose")},
    [FUNCTION_LATCHING_RELAY] = {.forces = {RESET_BY(1), SET_BY(0)},
        .reasons = BY_OUTPUT(CAUSE_MEMORY,
            "it was reset earlier or never set, and stays 0 until S",
            "it was set earlier, and stays 1 until R")},
    [FUNCTION_PULSE_RELAY] = {.forces = {RESET_BY(2), SET_BY(1)},
        .reasons = KEPT("it keeps the state that an earlier Trg, S or R gave it"),
        .force = force_pulse_relay},
    [FUNCTION_MESSAGE_TEXT] = {.forces = {SET_BY(0)},
        .reasons = {{RESTS("En is 0, and it does not wait for OK"),
                     {CAUSE_MEMORY, "En was 1 earlier, and it waits for OK"}}},
        .force = force_message_text},
    [FUNCTION_SOFTKEY] = {.forces = {NEEDS(0)},
        .reasons = KEPT("it depends on its switch in the parameter menu")},
    [FUNCTION_SHIFT_REGISTER] = {.reasons = KEPT("it is a bit that was shifted in earlier")},
    [FUNCTION_MATH_ERROR] = {.forces = {RESET_BY(1)},
        .reasons = KEPT("it depends on errors that a math block has while En is 1")},
};
/* clang-format on */

static struct subject subject_of(const struct evidence *evidence, struct point point)
{
    const struct block *block = &evidence->circuit->blocks[point.index];
    struct subject subject = {
        .evidence = evidence,
        .block = block,
        .point = point,
        .rule = &rules[function_id(block->function)],
        .output = cause_value(evidence, (struct source){.kind = SOURCE_POINT, .point = point}),
    };

    for (size_t i = 0; i < function_input_count(block->function); i++) {
        int64_t value = cause_value(evidence, block->inputs[i]);

        subject.inputs[i] = value != NOT_KNOWN && block->inputs[i].negated ? !value : value;
        if (block->inputs[i].kind != SOURCE_OPEN)
            subject.wired |= INPUT_BIT(i);
        if (value == NOT_KNOWN)
            subject.missing |= INPUT_BIT(i);
    }
    return subject;
}

struct explanation cause_of_block(const struct evidence *evidence, struct point block)
{
    const struct function *function = evidence->circuit->blocks[block.index].function;

    if (!function)
        return unknown(0, "logod does not know this function");

    struct subject subject = subject_of(evidence, block);
    const struct rule *rule = subject.rule;

    if (function->traits & TRAIT_ANALOG)
        return unknown(subject.wired, "no frame has an analog block's value");

    struct forced forced = rule->force ? rule->force(&subject) : force_by_rule(&subject);

    if (forced.output != NOT_KNOWN)
        return held(&subject, forced);
    if (forced.lacks_values)
        return unknown(function_is_basic(function) ? forced.inputs : subject.wired,
                       subject.missing ? "not all of its inputs are known"
                                       : "not all of its parameters are known");
    return rule->explain ? rule->explain(&subject) : explain_by_rule(&subject);
}
