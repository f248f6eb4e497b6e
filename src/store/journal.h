/* The store's log, with a memory of its latest lines for `status`. */
#ifndef EVENFS_STORE_JOURNAL_H
#define EVENFS_STORE_JOURNAL_H

#include <pthread.h>
#include <syslog.h>

#include "store/store.h"

#define FLOOD_KINDS 16

/* Warnings that come from one format are of one kind. */
struct flood {
    const char *format;
    unsigned shown;
    uint64_t quiet_ticks;
    uint64_t held_back;
    int priority;
    char last[512];
};

struct journal {
    const struct store_host *host;
    pthread_mutex_t mutex; /* guards the rest; taken last of all locks */
    uint64_t count;
    struct evenfs_event latest[EVENFS_EVENTS_MAX];
    uint64_t ticks;
    struct flood floods[FLOOD_KINDS];
};

void journal_write(struct journal *journal, int priority, const char *format, ...) PRINTF_LIKE(3);
/* For what may be met again and again: says nothing if that is among the latest lines. */
void journal_write_once(struct journal *journal, int priority, const char *format, ...)
    PRINTF_LIKE(3);
/* Sum up the floods: now and then, or at once. */
void journal_tick(struct journal *journal);
void journal_flush(struct journal *journal);
void journal_report(struct journal *journal, struct evenfs_events *events);

#endif
