/* One event, and how it reads as a line of the log, as a mail and as JSON. */
#ifndef EVENFS_CTL_MONITOR_ALERT_H
#define EVENFS_CTL_MONITOR_ALERT_H

#include "ctl/store_info.h"

/* Their names are promised for ever, and listed in evenfsctl(8). */
enum event {
    EVENT_NODE_FAILED,
    EVENT_NODE_RETURNED,
    EVENT_DAMAGE_FOUND,
    EVENT_DATA_LOST,
    EVENT_DEGRADED,
    EVENT_HEALTHY,
    EVENT_QUORUM_LOST,
    EVENT_QUORUM_REGAINED,
    EVENT_SUPERSEDED,
    EVENT_NEARLY_FULL,
    EVENT_FULL,
    EVENT_ROOM_FREED,
    EVENT_JOB_PAUSED,
    EVENT_JOB_ENDED,
    EVENT_DAEMON_DIED,
    EVENT_DAEMON_HUNG,
    EVENT_DAEMON_RETURNED,
    EVENT_WATCH_FAILED,
    EVENT_TEST,
};

struct alert {
    enum event event;
    char summary[256];            /* "node 2 is missing" */
    char detail[ERROR_TEXT_MAX];  /* the cause, or what to do; may be empty */
    seat_set seats;               /* that it is about */
    const struct evenfs_job *job; /* or NULL */

    /* The watch fills in the rest. */
    int64_t time;
    const char *mount_point;       /* NULL for a test with no store */
    const uint8_t *store_id;       /* NULL if its daemon has never answered */
    const struct store_info *info; /* NULL if it does not now */
    const char *report;            /* the text of `status`; NULL likewise */
};

const char *alert_event_name(enum event event);

/* These return text for free(). The JSON is one line. */
char *alert_as_json(const struct alert *alert);
char *alert_as_mail(const struct alert *alert, const char *address);

/* Prints one line on standard output, and flushes it. */
void alert_print(const struct alert *alert, bool as_json);

#endif
