/* Plays each scenario again for every call to every node, with the node failing at that call. */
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
    }
    world_free(&rehearsal);
    world_free(&start);
}

int main(int argc, char **argv)
{
    struct trial trial = {.seeds = 3, .stride = 40};

    trial_parse(&trial, argc, argv);
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        trial_run(&trial, scenario->name, fail_everywhere, scenario);
    return trial_finish(&trial, "failure points");
}
