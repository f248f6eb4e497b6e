/*
 * Plays each scenario again for every call to every node, with the node failing at that call, and
 * for every request, with the node hanging there.
 */
#include <errno.h>

#include "aftermath.h"
#include "heap.h"
#include "scenarios.h"

/* ENOSPC must never make a node stale. */
static void check_still_current(const struct world *world)
{
    struct evenfs_status status;
    struct evenfs_node node;

    world_status(world, &status);
    for (unsigned i = 0; i < status.node_count; i++) {
        unsigned bay = world_node(world, i, &node);
        bool dropped = node.state >= EVENFS_NODE_STALE && node.state <= EVENFS_NODE_FAILED;

        if (dropped && world->members & ~world->impaired & bay_bit(bay))
            trial_fail(world->trial, "bay %u is dropped, though sound: %s", bay, node.cause);
    }
}

static void fail_at(const struct scenario *scenario, const struct world *start, unsigned bay,
                    uint64_t call)
{
    static const struct fault faults[] = {
        {.kind = FAULT_CALLS, .times = 1},
        {.kind = FAULT_CALLS},
        {.kind = FAULT_CALLS, .scope = SCOPE_COPIES},
        {.kind = FAULT_CALLS, .times = 1, .error = ENOMEM},
        {.kind = FAULT_OPENS, .times = 3, .error = EMFILE},
        {.kind = FAULT_WRITEBACK},
        {.kind = FAULT_READ_ONLY},
        {.kind = FAULT_FULL},
        {.kind = FAULT_PULLED},
    };
    struct random random = random_from(start->trial->point, start->trial->seed);
    struct fault fault = faults[random_below(&random, COUNT_OF(faults))];
    struct world world;

    world_fork(&world, start, 0);
    fault.delay = call;
    world_set_fault(&world, bay, fault);
    scenario_play(scenario, &world);
    if (world.store)
        check_still_current(&world);
    world.random = random;
    if (random_chance(&random, 50)) {
        world_sync(&world);
        world_kill(&world);
        aftermath_check(&world);
    } else {
        world_heal(&world);
        world_cut_power(&world);
        world_heal(&world);
    }
    world_free(&world);
    start->trial->checked++;
}

/* When what a disk has kept back is delivered. */
enum delivery {
    DELIVER_NEVER,
    DELIVER_AT_ONCE,
    DELIVER_AFTER_WRITES,
    DELIVER_AFTER_LEAVING,
    DELIVER_AFTER_REMOUNT,
    DELIVERIES,
};

/* Removes or replaces it. Nothing else is wrong, so that must work wherever it can be spared. */
static void do_without(struct world *world, unsigned bay)
{
    const bool replaces =
        bay_count(world->members) == world->settings.replicas || random_chance(&world->random, 50);

    if (world->order.kind != EVENFS_JOB_NONE || !(world->members & bay_bit(bay)))
        return;
    const bool spared = world_can_spare(world, world->impaired) &&
                        !(world->impaired & world->members & ~bay_bit(bay));
    world_start_job(world, replaces ? EVENFS_JOB_REPLACE : EVENFS_JOB_REMOVE,
                    replaces ? bay_bit(BAY_COUNT - 1) : 0, bay_bit(bay), 0);
    world_run_jobs(world, 10);
    if (spared && world->members & bay_bit(bay) && world_can_spare(world, world->impaired))
        trial_fail(world->trial, "bay %u cannot leave while it hangs", bay);
}

static void live_with_hang(struct world *world, unsigned bay, enum delivery delivery)
{
    if (delivery == DELIVER_AFTER_REMOUNT) {
        world_unmount(world);
        world_mount(world, STORE_READ_WRITE, false);
    }
    world_tick(world, 2);
    world_run_jobs(world, 0);
    if (delivery == DELIVER_AFTER_LEAVING)
        do_without(world, bay);
    /* Long enough for the store to look for the node, before the newer writes and after them. */
    world_tick(world, 3);
    world_overtake(world, bay);
    world_tick(world, 2);
    world_run_jobs(world, 0);
}

static void hang_at(const struct scenario *scenario, const struct world *start, unsigned bay,
                    uint64_t request)
{
    struct random random = random_from(start->trial->point, start->trial->seed);
    const enum delivery delivery = random_below(&random, DELIVERIES);
    struct fault fault = {.kind = FAULT_HANG, .delay = request};
    struct world world;

    fault.times = random_chance(&random, 50);
    fault.duration = delivery == DELIVER_AT_ONCE ? 1 + random_below(&random, 12) : 0;
    world_fork(&world, start, 0);
    world_set_fault(&world, bay, fault);
    scenario_play(scenario, &world);
    if (world.store)
        check_still_current(&world);
    world.random = random;
    if (delivery == DELIVER_NEVER) {
        world_sync(&world);
        world_kill(&world);
        aftermath_check(&world);
    } else {
        if (delivery != DELIVER_AT_ONCE)
            live_with_hang(&world, bay, delivery);
        world_heal(&world);
        world_cut_power(&world);
        world_heal(&world);
    }
    world_free(&world);
    start->trial->checked++;
}

static void fail_everywhere(struct trial *trial, const void *scenario)
{
    struct world start;
    struct world rehearsal;

    scenario_prepare(scenario, trial, 1, &start);
    world_fork(&rehearsal, &start, 0);
    scenario_play(scenario, &rehearsal);
    for (unsigned bay = 0; bay < BAY_COUNT; bay++) {
        for (uint64_t call = 0; call < rehearsal.machine->bays[bay].calls; call++) {
            if (trial_next_point(trial) && trial_begin(trial)) {
                fail_at(scenario, &start, bay, call);
                trial_end(trial);
            }
        }
        for (uint64_t request = 0; request < rehearsal.machine->bays[bay].requests; request++) {
            if (trial_next_point(trial) && trial_begin(trial)) {
                hang_at(scenario, &start, bay, request);
                trial_end(trial);
            }
        }
    }
    world_free(&rehearsal);
    world_free(&start);
}

int main(int argc, char **argv)
{
    struct trial trial = {.seeds = 3, .stride = 48};

    trial_parse(&trial, argc, argv);
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        trial_run(&trial, scenario->name, fail_everywhere, scenario);
    return trial_finish(&trial, "failure points");
}
