/* Finds the events, by comparing a store's report with what was already told. It does no I/O. */
#ifndef EVENFS_CTL_MONITOR_CHANGES_H
#define EVENFS_CTL_MONITOR_CHANGES_H

#include "ctl/monitor/alert.h"

/* A dying disk gives errors all day. After the first, more of the same is summed up this often. */
#define CHANGES_QUIET_TIME (600 * SECOND)

enum room {
    ROOM_AMPLE,
    ROOM_NEARLY_FULL,
    ROOM_FULL,
};

/* Starts zeroed, which stands for a healthy store. So trouble that is there at first is news. */
struct told {
    bool begun;
    bool unhealthy;
    bool no_quorum;
    bool superseded;

    unsigned node_count;
    struct told_node {
        uint8_t id[16];
        bool absent;
        uint64_t errors;
        uint64_t quiet_until;
    } nodes[EVENFS_NODES_MAX];
    uint64_t damaged_blocks;
    uint64_t damage_quiet_until;

    uint64_t unreadable_bytes;
    bool lost_for_good;
    uint64_t loss_quiet_until;

    enum room room;
    uint64_t room_quiet_until;

    struct evenfs_job open; /* the job that was open at the last look */
    uint64_t last_id;       /* of the last change of layout that ended */
    uint64_t scrub_id;
};

typedef void changes_tell_fn(void *context, struct alert *alert);

/*
 * Tells each change, and brings `told` up to date. `followed` is the job `told->open` as it is now,
 * and `now` is by clock_now().
 */
void changes_find(struct told *told, const struct store_info *info,
                  const struct evenfs_job *followed, uint64_t now, changes_tell_fn *tell,
                  void *context);

#endif
