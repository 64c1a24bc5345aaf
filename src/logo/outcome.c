/* The words and the Modbus exception of each outcome. */
#include "logo/outcome.h"

static const struct {
    uint8_t exception;
    const char *text;
} outcomes[OUTCOME_COUNT] = {
    [OUTCOME_OK] = {0, "confirmed"},
    [OUTCOME_PENDING] = {0, "waiting for the PLC"},
    [OUTCOME_BAD_FUNCTION] = {0x01, "the function is not supported"},
    [OUTCOME_CLIENT_DENIED] = {0x01, "the client is not in allow_write"},
    [OUTCOME_USER_DENIED] = {0x01, "the user's writable list does not permit it"},
    [OUTCOME_UNNAMED] = {0x01, "the parameter has no named entry in the map"},
    [OUTCOME_NOT_PERMITTED] = {0x01, "the PLC's writable list does not permit it"},
    [OUTCOME_UNMAPPED] = {0x02, "the address is not mapped"},
    [OUTCOME_READ_ONLY] = {0x02, "the point is read-only"},
    [OUTCOME_PARTIAL] = {0x02, "it covers only part of a two-register value or of the clock"},
    [OUTCOME_MALFORMED] = {0x03, "the quantity, byte count or length is wrong"},
    [OUTCOME_NOT_UNDERSTOOD] = {0x03, "a point or a value was not understood"},
    [OUTCOME_OUT_OF_RANGE] = {0x03, "the value is out of range"},
    [OUTCOME_BEYOND_LIMITS] = {0x03, "the value is outside the configured min and max"},
    [OUTCOME_BAD_DATE] = {0x03, "there is no such date and time from 2000 to 2099"},
    [OUTCOME_TWO_CURSOR_KEYS] = {0x03, "only one cursor key can be down at a time"},
    [OUTCOME_TWO_VALUES] = {0x03, "it gives one parameter two different values"},
    [OUTCOME_NEEDS_RUN] = {0x04, "the PLC is not running"},
    [OUTCOME_NEEDS_STOP] = {0x04, "the PLC must be in STOP for this"},
    [OUTCOME_REFUSED] = {0x04, "the PLC refused"},
    [OUTCOME_LINE_ERROR] = {0x04,
                            "the PLC answered with a line error, so it may or may not be done"},
    [OUTCOME_DID_NOT_TAKE] = {0x04, "the PLC does not show the change"},
    [OUTCOME_OTHER_CHANGE] = {0x04, "the PLC shows a change that was not sent; check its program"},
    [OUTCOME_PARTLY_DONE] = {0x04, "only a part of it was done; read the values back"},
    [OUTCOME_NO_CLOCK] = {0x04, "the PLC has no clock, or it is not set"},
    [OUTCOME_PASSWORD] = {0x04, "the program has a password"},
    [OUTCOME_TOO_SLOW] =
        {0x04,
         "it needs the byte that can erase a 0BA6, and the link is too slow to send that safely"},
    [OUTCOME_NO_BLOCK_ACCESS] =
        {0x04,
         "the link is too slow for this, as the PLC waits only 0.6 s for the rest of a query"},
    [OUTCOME_NO_LINK] = {0x04, "the PLC has no link that can do this"},
    [OUTCOME_OTHER_MASTER] = {0x04, "a display or another master has the TD line"},
    [OUTCOME_NO_PARAMETER] = {0x04,
                              "the program has no such block, or the block no such parameter"},
    [OUTCOME_PROTECTED] = {0x04, "the block's parameters are protected"},
    [OUTCOME_REFERENCED] = {0x04, "the block takes a parameter from another block"},
    [OUTCOME_BAD_PROGRAM] = {0x04, "the program cannot be read, or makes no sense"},
    [OUTCOME_OTHER_PROGRAM] = {0x04, "the program is not the one that was expected"},
    [OUTCOME_BAD_RECORDS] = {0x04, "the live records do not fit the blocks in the configuration"},
    [OUTCOME_PROGRAMMING] = {0x04, "the PLC is being programmed"},
    [OUTCOME_WRONG_MODEL] = {0x04, "this cannot be done on this model"},
    [OUTCOME_RESTORING] = {0x04, "a restore is under way, or the last one did not verify"},
    [OUTCOME_TRANSFER] = {0x04, "a program is being transferred"},
    [OUTCOME_NOT_WATCHED] = {0x04, "the block is not listed under blocks in the configuration"},
    [OUTCOME_TWO_CONTROLLERS] = {0x04, "the PG and TD links lead to different controllers"},
    [OUTCOME_OUTDATED] = {0x04, "the configuration was reloaded after the page had loaded it"},
    [OUTCOME_RETAINED] = {0x04, "a command that is sent as retained is never run"},
    [OUTCOME_KEY_TAKEN] = {0x04, "somebody else is holding the key"},
    [OUTCOME_BUSY] = {0x06, "too many requests are waiting for the PLC"},
    [OUTCOME_GAVE_WAY] = {0x06, "a STOP or a key's release went first, so it was not sent"},
    [OUTCOME_NO_UNIT] = {0x0A, "no PLC has this unit"},
    [OUTCOME_LINK_DOWN] = {0x0B, "the link is down"},
    [OUTCOME_STALE] = {0x0B, "there is no fresh value"},
    [OUTCOME_READ_TOO_LONG_AGO] =
        {0x0B, "reading the blocks took over 15 s, so their parameters are too old to serve"},
    [OUTCOME_TOTALS_UNREAD] = {0x0B, "the saved counters have not been read from history.db"},
    [OUTCOME_NO_ANSWER] = {0x0B, "the PLC's answer was missing or damaged; try again"},
    [OUTCOME_LINKS_DISAGREE] = {0x0B, "the PG and TD links disagree about the program or the mode"},
    [OUTCOME_WITHDRAWN] = {0x0B, "its client hung up, so it was not sent"},
    [OUTCOME_EXPIRED] = {0x0B, "it waited too long and was not sent"},
    [OUTCOME_UNCONFIRMED] = {0x0B, "the PLC gave no clear answer, so it may or may not be done"},
};

const char *outcome_text(enum outcome outcome)
{
    return outcomes[outcome].text;
}

uint8_t outcome_exception(enum outcome outcome)
{
    return outcomes[outcome].exception;
}

bool outcome_may_have_acted(enum outcome outcome)
{
    switch (outcome) {
    case OUTCOME_OK:
    case OUTCOME_LINE_ERROR:
    case OUTCOME_DID_NOT_TAKE:
    case OUTCOME_OTHER_CHANGE:
    case OUTCOME_PARTLY_DONE:
    case OUTCOME_UNCONFIRMED:
        return true;
    default:
        return false;
    }
}
