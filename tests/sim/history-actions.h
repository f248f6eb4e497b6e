/*
 * The actions that history.c chooses among. Each draws its details from the world's seed, and does
 * nothing if it finds no node to act on.
 */
#ifndef EVENFS_SIM_HISTORY_ACTIONS_H
#define EVENFS_SIM_HISTORY_ACTIONS_H

#include "history.h"
#include "world.h"

struct history {
    struct world world;
    unsigned hazards;
    struct disk backup;
    bool uneven;       /* it has zones or shares by size, which are slow to measure and to fit */
    bay_set backed_up; /* the bay that `backup` was taken of; 0 once its node has left */
};

static inline bool history_chance(struct history *history, unsigned percent)
{
    return random_chance(&history->world.random, percent);
}

/* Chooses `count` of these bays, or all of them if there are fewer. */
static inline bay_set history_choose_bays(struct history *history, bay_set bays, unsigned count)
{
    bay_set chosen = 0;

    for (; count && bays & ~chosen; count--)
        chosen |= bay_bit(random_member(&history->world.random, bays & ~chosen));
    return chosen;
}

/* history-jobs.c */

/* Puts one or two members in the zone, or with 0 in none. */
void history_set_zone(struct history *history, char zone);
/* Changes the number of copies or, in an uneven history, perhaps the shares or a zone. */
void history_reshape(struct history *history);
/* Adds, removes or replaces nodes. */
void history_start_job(struct history *history);
/* Pauses, resumes or cancels. */
void history_control_job(struct history *history);

/* history-faults.c */

void history_unplug(struct history *history);
void history_hang(struct history *history);
void history_trouble_host(struct history *history);
void history_trouble_packets(struct history *history);
void history_take_over(struct history *history);
void history_swap_paths(struct history *history);
void history_rot(struct history *history);
void history_spoil_record(struct history *history);
void history_back_up(struct history *history);
void history_restore(struct history *history);
void history_fill_disk(struct history *history);
/* A disk fails, turns read-only or is pulled, some calls from now. */
void history_break_soon(struct history *history);
/* Overwrites the blocks that hung requests would change if they were delivered. */
void history_overtake(struct history *history);
/* Reads, a sync, one file or the calls of the host fail. */
void history_glitch(struct history *history);
/* Drops the page cache. */
void history_evict(struct history *history);
/* Mends one or two impaired nodes. */
void history_bring_back(struct history *history);
/* Heals the store, and then damages every copy of one block. */
void history_lose_block(struct history *history);

#endif
