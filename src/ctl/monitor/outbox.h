/*
 * The letters that wait for one program: sendmail, or the user's own. It runs on one at a time, as
 * a child that the caller reaps. No call waits.
 */
#ifndef EVENFS_CTL_MONITOR_OUTBOX_H
#define EVENFS_CTL_MONITOR_OUTBOX_H

#include <limits.h>
#include <stdint.h>
#include <sys/queue.h>
#include <sys/types.h>

#include "util/error.h"

/* How letters are delivered. */
struct courier {
    char program[PATH_MAX];     /* empty if this way is not used */
    const char *const *options; /* up to two, and then NULL */
    bool retries;
};

struct outbox {
    const struct courier *courier;
    TAILQ_HEAD(, letter) letters;
    unsigned count;
    unsigned given_up;
    struct letter *sending; /* or NULL */
    pid_t child;
    uint64_t deadline;
};

/* Looks for the program as a shell would, and then in the directories that `more` lists. */
int courier_find(struct courier *courier, const char *name, const char *more, struct error *error);

void outbox_init(struct outbox *outbox, const struct courier *courier);
/* Complains of each letter that is left. A program that is running goes on. */
void outbox_destroy(struct outbox *outbox);

/* Takes over `text`, which becomes the program's input. `title` names it in complaints. */
void outbox_post(struct outbox *outbox, const char *title, char *text);
/* Starts the next letter that is due, and kills a program that has taken too long. */
void outbox_tend(struct outbox *outbox);
/* Takes note of a child's end, with its status from waitpid(2), if it is this one's. */
void outbox_reap(struct outbox *outbox, pid_t child, int status);

#endif
