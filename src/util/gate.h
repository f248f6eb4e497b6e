/*
 * A reader-writer lock that any thread may release. A waiting owner goes before new sharers, so a
 * thread that shares it twice can deadlock.
 */
#ifndef EVENFS_UTIL_GATE_H
#define EVENFS_UTIL_GATE_H

#include <stdbool.h>

#include "util/scope.h"

struct gate {
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    unsigned sharers;
    unsigned claims; /* the owner, and those that wait to be */
    bool owned;
};

void gate_init(struct gate *gate);
void gate_destroy(struct gate *gate);

/* Both return the gate. */
struct gate *gate_share(struct gate *gate);
struct gate *gate_own(struct gate *gate);
void gate_leave(struct gate *gate);

static inline void gate_leave_at(struct gate **gate)
{
    gate_leave(*gate);
}

#define SHARE_GATE(which)                                                                          \
    ON_EXIT(gate_leave_at) struct gate *SCOPE_NAME(__LINE__) = gate_share(which)
#define OWN_GATE(which) ON_EXIT(gate_leave_at) struct gate *SCOPE_NAME(__LINE__) = gate_own(which)

#endif
