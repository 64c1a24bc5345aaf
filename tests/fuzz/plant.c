#include "plant.h"

#include "base/log.h"
#include "base/loop.h"
#include "config/settings.h"
#include "fuzz.h"
#include "rig/timeline.h"

#include <stdlib.h>

static struct gateway gateway;
static struct settings *settings;
static struct logo *logo;
static struct program before;
static unsigned plant_flags;
static bool is_wound_down;

static void fail_on_mistake(void *context, const char *message)
{
    (void)context;
    fuzz_fail(__FILE__, __LINE__, message);
}

static void configure(unsigned flags, const char *more)
{
    char text[1024];

    snprintf(text, sizeof text,
             "plcs = ( { name = \"a\"; pg = { device = \"pg\"; }; %s writable = [ %s %s ];"
             "blocks = ( { block = \"B1\"; function = \"on-delay\"; } );"
             "map = ( { table = \"input\"; address = 50; point = \"AI1\"; gain = 0.1;"
             "name = \"Flow\"; } %s ); } ); %s",
             flags & HAS_TD ? "td = { device = \"td\"; };" : "",
             flags & IS_WRITABLE ? "\"run\", \"clock\", \"memory\"" : "",
             flags & IS_WRITABLE && flags & HAS_TD ? ", \"keys\", \"parameters\"" : "",
             flags & HAS_TD ? ", { point = \"B2.On\"; name = \"Batch\"; gain = 0.5; }" : "", more);
    settings = settings_parse("", text, strlen(text), fail_on_mistake, NULL);

    /* No input may leave a file behind. */
    struct plc_settings *plc = settings->plcs;
    free(plc->restore_marker);
    free(plc->remembered_path);
    plc->restore_marker = plc->remembered_path = NULL;
}

static void refuse_reload(struct reload_request *request)
{
    request->done(request->context, RELOAD_FAILED);
}

static void ignore_reload(struct reload_request *request)
{
    (void)request;
}

const struct daemon *plant_start(unsigned flags, const char *more)
{
    static const struct listener_set no_listeners;
    static struct traffic traffic = {&no_listeners};
    static struct broker_state broker;
    static struct daemon daemon = {&gateway, &traffic, .broker = &broker, .reload = refuse_reload,
                                   .cancel_reload = ignore_reload};

    plant_flags = flags;
    configure(flags, more);
    daemon.settings = settings;
    logo = logo_create(flags & HAS_TD ? "0BA6" : "0BA5", "pg");
    logo_add_td_cable(logo, "td");
    before = *logo_program(logo);
    log_set_level(LEVEL_ERROR);
    require(loop_open());
    if (flags & IS_STOPPED)
        logo_press_stop(logo);
    gateway_switch(&gateway, settings->plcs, 1);
    timeline_run(flags & HAS_TD ? MSEC(2600) : MSEC(1400));
    return &daemon;
}

bool plant_has_key_down(void)
{
    struct image image = logo_image(logo);
    bool is_down = false;

    for (uint16_t i = 0; i < (uint16_t)KEY_F1; i++) {
        is_down |= image_get(&image, (struct point){.kind = POINT_C, .index = i}) ||
                   image_get(&image, (struct point){.kind = POINT_F, .index = i});
    }
    return is_down;
}

static void on_wound_down(void *context)
{
    (void)context;
    is_wound_down = true;
}

void plant_wind_down(void)
{
    is_wound_down = false;
    gateway_prepare(&gateway, NULL, 0, on_wound_down, NULL);
    for (usec_t limit = clock_now() + ANSWER_TIME; !is_wound_down;)
        require(timeline_step(limit));
    gateway_switch(&gateway, NULL, 0);
}

void plant_end(bool may_have_asked)
{
    if (!(plant_flags & IS_WRITABLE) || !may_have_asked) {
        timeline_run(START_SETTLE_TIME);
        require(logo_is_running(logo) == !(plant_flags & IS_STOPPED));
        require(memcmp(before.blocks, logo_program(logo)->blocks, sizeof before.blocks) == 0);
        require(memcmp(before.title, logo_program(logo)->title, sizeof before.title) == 0);
    }
    loop_close();
    logo_destroy(logo);
    settings_free(settings);
}
