/* A test program's command line, and the report of a failure that says how to see it again. */
#ifndef EVENFS_SIM_TRIAL_H
#define EVENFS_SIM_TRIAL_H

#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

/* The exit status of a broken promise, as opposed to a crash of the test itself. */
#define TRIAL_BROKEN 3

struct trial {
    const char *program;   /* NULL under libFuzzer, which needs a failure to abort */
    uint64_t first_seed;   /* --seed */
    uint64_t seeds;        /* --seeds: how many, from the first */
    uint64_t cost;         /* of this case: unless it is 0, it multiplies a stride that is over 1 */
    uint64_t stride;       /* --stride: try one point in so many */
    uint64_t only_point;   /* --point, counted from 1; 0 for all */
    const char *only_case; /* --case; NULL for all */
    bool verbose;          /* --verbose: print each action, log line and change to a disk */
    struct summary *summary;       /* --keep-going: count the failures by kind; else NULL */
    unsigned ignored_syncs;        /* by the disks, once a scenario is prepared */
    const struct hosts_ops *hosts; /* puts the disks on other hosts; may be NULL */

    /* Where it has got to. */
    const char *name;
    uint64_t seed;
    uint64_t point;
    uint64_t checked; /* points, over all cases and seeds */
};

/* Overrides the defaults already in `trial`. Exits on a bad option. */
void trial_parse(struct trial *trial, int argc, char **argv);

/* Calls `run` for each seed, if the case is wanted, and prints how many points it checked. */
void trial_run(struct trial *trial, const char *name, void (*run)(struct trial *, const void *),
               const void *argument);

/* Moves on to the next point, and says whether it is one to try. */
bool trial_next_point(struct trial *trial);

/*
 * Brackets work that can fail by itself: `if (trial_begin(trial)) { ...; trial_end(trial); }`.
 * With --keep-going it runs in a child, so whatever it changes is forgotten.
 */
bool trial_begin(struct trial *trial);
void trial_end(const struct trial *trial);

/* The exit status for main(): a run that checked nothing has not passed. */
int trial_finish(const struct trial *trial, const char *points);

void trial_say(const struct trial *trial, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void trial_fail(const struct trial *trial, const char *format, ...) PRINTF_LIKE(2);

#endif
