/* The text and the unit of each live value and parameter. */
#include "logo/field.h"

#include "base/suggest.h"

#include <strings.h>

const char *const live_names[] = {"state", "Ta", "Cnt"};

static const struct {
    const char *text;
    enum unit unit;
} names[PARAMETER_NAMES] = {
    [PARAMETER_T] = {"T", UNIT_MS},
    [PARAMETER_TH] = {"TH", UNIT_MS},
    [PARAMETER_TL] = {"TL", UNIT_MS},
    [PARAMETER_T_WARN] = {"T!", UNIT_MS},
    [PARAMETER_T_WARN_LENGTH] = {"T!L", UNIT_MS},
    [PARAMETER_G_T] = {"G_T", UNIT_MS},
    [PARAMETER_TI] = {"TI", UNIT_MS},
    [PARAMETER_N] = {"N", UNIT_NONE},
    [PARAMETER_ON] = {"On", UNIT_NONE},
    [PARAMETER_OFF] = {"Off", UNIT_NONE},
    [PARAMETER_START] = {"Start", UNIT_NONE},
    [PARAMETER_ON1] = {"On1", UNIT_TIME_OF_DAY},
    [PARAMETER_OFF1] = {"Off1", UNIT_TIME_OF_DAY},
    [PARAMETER_ON2] = {"On2", UNIT_TIME_OF_DAY},
    [PARAMETER_OFF2] = {"Off2", UNIT_TIME_OF_DAY},
    [PARAMETER_ON3] = {"On3", UNIT_TIME_OF_DAY},
    [PARAMETER_OFF3] = {"Off3", UNIT_TIME_OF_DAY},
    [PARAMETER_DAYS1] = {"Days1", UNIT_DAYS},
    [PARAMETER_DAYS2] = {"Days2", UNIT_DAYS},
    [PARAMETER_DAYS3] = {"Days3", UNIT_DAYS},
    [PARAMETER_PULSE] = {"pulse", UNIT_SWITCH},
    [PARAMETER_ON_DAY] = {"OnDay", UNIT_NONE},
    [PARAMETER_ON_MONTH] = {"OnMonth", UNIT_NONE},
    [PARAMETER_ON_YEAR] = {"OnYear", UNIT_NONE},
    [PARAMETER_OFF_DAY] = {"OffDay", UNIT_NONE},
    [PARAMETER_OFF_MONTH] = {"OffMonth", UNIT_NONE},
    [PARAMETER_OFF_YEAR] = {"OffYear", UNIT_NONE},
    [PARAMETER_YEARLY] = {"yearly", UNIT_SWITCH},
    [PARAMETER_MONTHLY] = {"monthly", UNIT_SWITCH},
    [PARAMETER_SET_WINS] = {"set-wins", UNIT_SWITCH},
    [PARAMETER_PRIORITY] = {"priority", UNIT_NONE},
    [PARAMETER_ACKNOWLEDGE] = {"acknowledge", UNIT_SWITCH},
    [PARAMETER_TEXT] = {"text", UNIT_NONE},
    [PARAMETER_SWITCH] = {"switch", UNIT_SWITCH},
    [PARAMETER_ON_AT_START] = {"on-at-start", UNIT_SWITCH},
    [PARAMETER_MASK] = {"mask", UNIT_NONE},
    [PARAMETER_GAIN] = {"gain", UNIT_HUNDREDTHS},
    [PARAMETER_OFFSET] = {"offset", UNIT_NONE},
    [PARAMETER_DECIMALS] = {"decimals", UNIT_NONE},
    [PARAMETER_DELTA] = {"delta", UNIT_NONE},
    [PARAMETER_D1] = {"D1", UNIT_NONE},
    [PARAMETER_D2] = {"D2", UNIT_NONE},
    [PARAMETER_MIN] = {"Min", UNIT_NONE},
    [PARAMETER_MAX] = {"Max", UNIT_NONE},
    [PARAMETER_BLOCK] = {"block", UNIT_BLOCK},
    [PARAMETER_AUTO_RESET] = {"auto-reset", UNIT_SWITCH},
    [PARAMETER_OVERFLOW] = {"overflow", UNIT_SWITCH},
    [PARAMETER_ZERO_DIVISION] = {"zero-division", UNIT_SWITCH},
    [PARAMETER_V1] = {"V1", UNIT_NONE},
    [PARAMETER_V2] = {"V2", UNIT_NONE},
    [PARAMETER_V3] = {"V3", UNIT_NONE},
    [PARAMETER_V4] = {"V4", UNIT_NONE},
    [PARAMETER_OP1] = {"Op1", UNIT_OPERATOR},
    [PARAMETER_OP2] = {"Op2", UNIT_OPERATOR},
    [PARAMETER_OP3] = {"Op3", UNIT_OPERATOR},
    [PARAMETER_L1] = {"L1", UNIT_NONE},
    [PARAMETER_L2] = {"L2", UNIT_NONE},
    [PARAMETER_MAXL] = {"MaxL", UNIT_NONE},
    [PARAMETER_STSP] = {"StSp", UNIT_NONE},
    [PARAMETER_RATE] = {"Rate", UNIT_NONE},
    [PARAMETER_SP] = {"SP", UNIT_NONE},
    [PARAMETER_MQ] = {"Mq", UNIT_NONE},
    [PARAMETER_KC] = {"KC", UNIT_HUNDREDTHS},
    [PARAMETER_DIRECTION] = {"direction", UNIT_DIRECTION},
    [PARAMETER_MI] = {"MI", UNIT_MINUTES},
    [PARAMETER_OT] = {"OT", UNIT_MINUTES},
    [PARAMETER_RESET_BY_EN] = {"reset-by-En", UNIT_SWITCH},
    [PARAMETER_PRIO1] = {"Prio1", UNIT_NONE},
    [PARAMETER_PRIO2] = {"Prio2", UNIT_NONE},
    [PARAMETER_PRIO3] = {"Prio3", UNIT_NONE},
    [PARAMETER_HOLD] = {"hold", UNIT_SWITCH},
    [PARAMETER_LONGITUDE] = {"longitude", UNIT_NONE},
    [PARAMETER_LATITUDE] = {"latitude", UNIT_NONE},
    [PARAMETER_ZONE] = {"zone", UNIT_NONE},
    [PARAMETER_SUNRISE_OFFSET] = {"sunrise-offset", UNIT_NONE},
    [PARAMETER_SUNSET_OFFSET] = {"sunset-offset", UNIT_NONE},
    [PARAMETER_TB] = {"TB", UNIT_MS},
    [PARAMETER_MODE] = {"Mode", UNIT_NONE},
    [PARAMETER_ERST] = {"ERst", UNIT_SWITCH},
    [PARAMETER_ST] = {"St", UNIT_NONE},
    [PARAMETER_SN] = {"Sn", UNIT_NONE},
};

const char *parameter_name_text(enum parameter_name name)
{
    return names[name].text;
}

enum unit parameter_name_unit(enum parameter_name name)
{
    return names[name].unit;
}

enum parameter_name parameter_name_find(const char *text)
{
    enum parameter_name name = 0;

    while (name < PARAMETER_NAMES && strcasecmp(text, names[name].text) != 0)
        name++;
    return name;
}

const char *field_nearest(const char *text)
{
    struct suggestion suggestion = {.word = text};

    for (size_t i = 0; i < LIVE_RAW; i++)
        suggestion_offer(&suggestion, live_names[i]);
    for (size_t i = 0; i < PARAMETER_POINTS; i++)
        suggestion_offer(&suggestion, names[i].text);
    suggestion_offer(&suggestion, "raw1");
    return suggestion.best;
}
