#include "ctl/monitor/watch.h"

#include <errno.h>
#include <string.h>

#include "ctl/terminal/output.h"
#include "ctl/terminal/wording.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

#define HANG_TIME (30 * SECOND)

struct store_watch *watch_new(const struct watch_settings *settings, const char *path)
{
    struct store_watch *watch = memory_new(1, sizeof *watch);

    watch->settings = settings;
    text_format(watch->path, sizeof watch->path, "%s", path);
    outbox_init(&watch->mail, &settings->sendmail);
    outbox_init(&watch->program, &settings->program);
    return watch;
}

void watch_free(struct store_watch *watch)
{
    outbox_destroy(&watch->mail);
    outbox_destroy(&watch->program);
    look_end(&watch->look);
    free(watch);
}

static bool has_answer(const struct store_watch *watch)
{
    return watch->look.sight && !watch->look.child && watch->look.sight->code == 0;
}

static void tell(void *context, struct alert *alert)
{
    struct store_watch *watch = context;
    const struct watch_settings *settings = watch->settings;
    AUTO_FREE char *report = has_answer(watch) ? look_read_report(&watch->look) : NULL;
    char title[PATH_MAX + 64];

    alert->time = time(NULL);
    alert->mount_point = *watch->path ? watch->path : NULL;
    alert->store_id = watch->identified ? watch->store_id : NULL;
    alert->info = report ? &watch->look.sight->info : NULL;
    alert->report = report;
    alert_print(alert, settings->json);

    text_format(title, sizeof title, "the event '%s'%s%s", alert_event_name(alert->event),
                *watch->path ? " of " : "", watch->path);
    if (*settings->sendmail.program)
        outbox_post(&watch->mail, title, alert_as_mail(alert, settings->address));
    if (*settings->program.program)
        outbox_post(&watch->program, title, alert_as_json(alert));
}

static void tell_of_test(struct store_watch *watch, const char *trouble)
{
    struct alert alert = {.event = EVENT_TEST, .summary = "this is a test"};

    text_format(alert.detail, sizeof alert.detail, "%s", trouble);
    watch->tested = true;
    tell(watch, &alert);
}

static void take_failure(struct store_watch *watch, int code, const char *cause)
{
    struct alert alert = {.event = EVENT_WATCH_FAILED, .summary = "the store cannot be watched"};

    if (watch->settings->testing) {
        tell_of_test(watch, cause);
        return;
    }
    if (code == watch->told_code)
        return;
    if (code == -ENOTCONN)
        alert = (struct alert){.event = EVENT_DAEMON_DIED, .summary = "the daemon has died"};
    if (code == -ETIMEDOUT)
        alert = (struct alert){.event = EVENT_DAEMON_HUNG, .summary = "the daemon hangs"};
    if (code == -ENOTCONN)
        text_format(alert.detail, sizeof alert.detail,
                    "run 'fusermount3 -u %s', and mount the store again",
                    text_quote(watch->path).text);
    else
        text_format(alert.detail, sizeof alert.detail, "%s", cause);
    watch->told_code = code;
    tell(watch, &alert);
}

static void take_answer(struct store_watch *watch, const struct sight *sight)
{
    const uint8_t *id = sight->info.status.store_id;
    struct alert alert = {.event = EVENT_DAEMON_RETURNED, .summary = "the daemon answers again"};

    if (memcmp(watch->store_id, id, sizeof watch->store_id) != 0)
        watch->told = (struct told){0};
    memcpy(watch->store_id, id, sizeof watch->store_id);
    watch->identified = true;
    if (watch->settings->testing) {
        tell_of_test(watch, "");
        return;
    }
    if (watch->told_code < 0)
        tell(watch, &alert);
    watch->told_code = 0;
    changes_find(&watch->told, &sight->info, &sight->job, clock_now(), tell, watch);
}

/*
 * A clean unmount looks like a death for a moment, since the daemon hangs up before its mount goes.
 * So a failure counts only when two looks in a row have met it.
 */
static void take_sight(struct store_watch *watch)
{
    const struct sight *sight = watch->look.sight;

    if (sight->code == 0)
        take_answer(watch, sight);
    else if (sight->code == watch->last_code || watch->settings->testing)
        take_failure(watch, sight->code, sight->error.text);
    watch->last_code = sight->code;
}

static void note_mount(struct store_watch *watch, bool mounted)
{
    if (mounted == watch->mounted)
        return;
    watch->mounted = mounted;
    watch->last_code = 0;
    watch->next_look = 0;
    if (!watch->settings->testing)
        output_complain(mounted ? "watching %s" : "%s was unmounted", watch->path);
    /* A look that hangs would keep the old daemon alive, and block every look at the next. */
    look_end(&watch->look);
}

static void look_if_due(struct store_watch *watch, const struct overview *mount)
{
    struct look *look = &watch->look;
    struct error error;

    if (look->child && clock_now() >= look->started + HANG_TIME)
        take_failure(watch, -ETIMEDOUT, "it has not answered for 30 seconds");
    if (look->child || clock_now() < watch->next_look)
        return;
    watch->next_look = clock_now() + WATCH_INTERVAL;
    const int code = look_start(look, mount, &watch->told.open, &error);
    if (code < 0)
        take_failure(watch, code, error.text);
}

void watch_tend(struct store_watch *watch, const struct overview *mount)
{
    if (mount && mount->device != watch->device)
        note_mount(watch, false);
    note_mount(watch, mount != NULL);
    watch->device = mount ? mount->device : 0;
    if (mount && !watch->tested)
        look_if_due(watch, mount);
    else if (watch->settings->testing && !watch->tested)
        tell_of_test(watch, *watch->path ? "no store is mounted there" : "no store is mounted");
    outbox_tend(&watch->mail);
    outbox_tend(&watch->program);
}

void watch_reap(struct store_watch *watch, pid_t child, int status)
{
    outbox_reap(&watch->mail, child, status);
    outbox_reap(&watch->program, child, status);
    if (child != watch->look.child)
        return;
    watch->look.child = 0;
    if (!watch->tested)
        take_sight(watch);
}

bool watch_has_tested(const struct store_watch *watch)
{
    return watch->tested && watch->mail.count + watch->program.count == 0;
}
