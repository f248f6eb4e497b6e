/*
 * The inside of this room. Locks, in the order in which they are taken:
 *
 *   save_mutex   one save at a time.
 *   mutex        all that follows it below. Never held while waiting for a node.
 *
 * A function whose name ends in _locked is called with `mutex`.
 */
#ifndef EVENFS_MEMBERS_INTERNAL_H
#define EVENFS_MEMBERS_INTERNAL_H

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>
#include <sys/queue.h>

#include "members/members.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

/* What is known of a member beyond its record and its place in the roll. */
struct member {
    struct node_facts facts;
    char last_source[NODE_SOURCE_MAX]; /* of its facts, when it went absent */
    bool released;                     /* a job has let it go, so it is not looked for */

    /* While it is absent. */
    struct node *former; /* closed; until it has ended, the member cannot return */
    struct node *probed; /* what a probe is looking at, or an arrival's node */
    struct arrival arrival;
    struct records *discarded;
    int refusal; /* why the last probe found it, but could not let it in */
    char refusal_text[256];
    unsigned absences; /* since it was last healthy for long; each doubles the wait for a probe */
    uint64_t probe_tick;

    /* A failed node, attached for a moment to be read. */
    struct node *reader;
    struct node *late_reader; /* closed; no new reader until it ends, or threads pile up */
    enum trust reader_trust;
    unsigned reader_users;
    uint64_t reader_tick; /* until when it is known that it cannot be read */
};

struct members {
    struct node_host host;
    struct log *log;
    struct members_options options;
    struct members_client client;
    struct discovery *discovery; /* until the members are seated */

    _Atomic uint64_t saves_wanted; /* nothing is acknowledged while this is ahead of `saves_done` */
    _Atomic uint64_t saves_done;
    atomic_bool unwritten; /* the present members have no `written` of their own yet */

    pthread_mutex_t save_mutex;
    pthread_mutex_t mutex;
    pthread_cond_t probe_ended;

    struct roster roster; /* as it will be saved */
    struct roll roll;
    struct member members[MEMBER_LIMIT];
    uint64_t ticks;
    unsigned probes;               /* under way */
    LIST_HEAD(, probe) borrowings; /* failed nodes that are being attached as readers */

    struct version version; /* base: the last save that succeeded; serial: the last begun */
    uint64_t saved_once;    /* `saves_wanted` when the last success began */
    uint64_t former_base;   /* the success before `version.base` */
    unsigned successes;     /* since members last came or went */
    uint64_t changes;       /* counts the times that members came or went */
    bool manifests_due;
};

#endif
