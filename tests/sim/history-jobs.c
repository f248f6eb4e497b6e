/* The actions of a history that start and control jobs. */
#include <sys/param.h>

#include "heap.h"
#include "history-actions.h"

#define MEMBERS_MAX 7
#define REPLICAS_MAX 4

static char some_zone(struct history *history)
{
    return "\0aab"[history->uneven ? random_below(&history->world.random, 4) : 0];
}

void history_set_zone(struct history *history, char zone)
{
    struct world *world = &history->world;
    const bay_set zoned =
        history_choose_bays(history, world->members, 1 + history_chance(history, 70));

    world_start_order(world, (struct order){.kind = EVENFS_JOB_ZONE, .zoned = zoned, .zone = zone});
}

void history_reshape(struct history *history)
{
    struct world *world = &history->world;
    const unsigned most = MIN(bay_count(world->members), REPLICAS_MAX);
    struct order order = {.kind = EVENFS_JOB_SET};

    if (history->uneven && history_chance(history, 40)) {
        history_set_zone(history, some_zone(history));
        return;
    }
    if (history->uneven && history_chance(history, 50))
        order.shares = world->settings.by_size && history_chance(history, 70) ? EVENFS_SHARES_EVEN
                                                                              : EVENFS_SHARES_SIZE;
    if (!order.shares || history_chance(history, 30))
        order.replicas = 2 + random_below(&world->random, most - 1);
    /* Only a pile-up may lower r so far that all of a block's holders could be impaired. */
    if (order.replicas && order.replicas <= bay_count(world->impaired) &&
        !(history->hazards & HAZARD_PILE_UP))
        return;
    world_start_order(world, order);
}

static unsigned some_bus(struct history *history)
{
    static const unsigned flags[] = {0, 0, EVENFS_UNICAST, EVENFS_MULTICAST};

    return history->hazards & HAZARD_HOSTS
               ? flags[random_below(&history->world.random, COUNT_OF(flags))]
               : 0;
}

void history_start_job(struct history *history)
{
    struct world *world = &history->world;
    unsigned count = history_chance(history, 25) ? 2 : 1;
    unsigned members = bay_count(world->members);
    bay_set spare = (bay_bit(BAY_COUNT) - 1) & ~world->members & ~world->impaired;
    bay_set ailing = world->members & world->impaired;
    bay_set candidates = ailing && history_chance(history, 70) ? ailing : world->members;
    unsigned kind = random_below(&world->random, 3);
    const unsigned bus = some_bus(history);

    if (kind == 0 && members + count <= MEMBERS_MAX && spare) {
        const char zone = some_zone(history);

        world_start_order(world,
                          (struct order){.kind = EVENFS_JOB_ADD,
                                         .flags = bus,
                                         .joiners = history_choose_bays(history, spare, count),
                                         .zone = zone});
    } else if (kind == 1 && members >= world->settings.replicas + count) {
        world_start_job(world, EVENFS_JOB_REMOVE, 0,
                        history_choose_bays(history, candidates, count),
                        history_chance(history, 20) ? EVENFS_UNCODED : bus);
    } else if (kind == 2 && spare) {
        world_start_job(world, EVENFS_JOB_REPLACE, history_choose_bays(history, spare, 1),
                        history_choose_bays(history, candidates, 1), bus);
    }
}

void history_control_job(struct history *history)
{
    static const enum evenfs_action actions[] = {EVENFS_ACTION_PAUSE, EVENFS_ACTION_RESUME,
                                                 EVENFS_ACTION_RESUME, EVENFS_ACTION_CANCEL};
    struct world *world = &history->world;

    world_control(world, actions[random_below(&world->random, COUNT_OF(actions))], 0);
}
