#include "aftermath.h"

#include "audit.h"
#include "scenarios.h"

/*
 * One recovery in this many is itself crashed at each of its changes. A recovery makes about that
 * many changes, so there are about as many nested crashes as first ones.
 */
#define NESTING_ODDS 64

static bay_set involved(const struct world *world)
{
    return world->members | world->order.joiners;
}

/* Chooses up to three nodes that the store can spare, which often leaves a bare majority. */
static bay_set choose_absentees(struct world *world)
{
    bay_set absent = 0;

    for (unsigned tries = 0; tries < 3; tries++) {
        bay_set more = absent | bay_bit(random_member(&world->random, involved(world)));

        if (world_can_spare(world, world->impaired | more))
            absent = more;
    }
    return absent & ~world->impaired;
}

/* Whatever the others read, write, finish or cancel must still hold when the absentees return. */
static void live_without_some(struct world *world)
{
    struct random *random = &world->random;
    bay_set absent = choose_absentees(world);

    BAY_FOREACH (bay, absent)
        world_unplug(world, bay, PULLED + random_below(random, 3));
    if (!absent || !world_mount(world, STORE_READ_WRITE, false))
        return;
    if (random_chance(random, 40))
        world_control(world, EVENFS_ACTION_CANCEL, 0);
    if (random_chance(random, 40))
        world_change_something(world);
    if (random_chance(random, 70))
        world_run_jobs(world, 10);
    if (random_chance(random, 20))
        world_tick(world, 12);

    unsigned ending = random_below(random, 3);
    if (ending == 0)
        world_unmount(world);
    else if (ending == 1)
        world_cut_power(world);
}

/* A job that was undone can be started again. */
static void start_again(struct world *world, struct order order, bay_set members_before)
{
    if (order.kind == EVENFS_JOB_NONE || world->members != members_before)
        return;
    world_start_order(world, order);
    world_heal(world);
}

void aftermath_check(struct world *world)
{
    struct random *random = &world->random;
    struct order order = world->order;
    bay_set members = world->members;
    bay_set sound = members & world_next_members(world) & ~world->impaired;
    bool still_cached = random_chance(random, 30);

    if (!still_cached)
        world_cut_power(world);
    audit_redundancy(world);
    if (sound && !world->rotten && random_chance(random, 40))
        audit_lone_holder(world, random_member(random, sound));
    if (random_chance(random, 20) && world_mount(world, STORE_READ_ONLY, false))
        world_unmount(world);
    if (random_chance(random, 50))
        live_without_some(world);
    if (still_cached && (world->store || world_mount(world, STORE_READ_WRITE, false))) {
        for (unsigned steps = random_below(random, 3) * random_below(random, 12); steps; steps--)
            world_step(world);
        world_cut_power(world);
    }
    world_heal(world);
    if (random_chance(random, 30))
        start_again(world, order, members);
    if (random_chance(random, 30)) {
        if (random_chance(random, 50))
            world_unmount(world);
        world_cut_power(world);
        world_heal(world);
    }
}

static void crash_fork(const struct world *world, uint64_t branch, void (*hook)(void *context))
{
    struct world fork;

    trial_say(world->trial, "suppose that it crashes here {");
    world_fork(&fork, world, branch);
    fork.machine->before_change = hook;
    fork.machine->context = &fork;
    aftermath_check(&fork);
    world_free(&fork);
    world->trial->checked++;
    trial_say(world->trial, "}");
}

static void crash_again(void *context)
{
    const struct world *world = context;

    crash_fork(world, world->trial->point << 32 | world->machine->changes, NULL);
}

static void crash_first(void *context)
{
    const struct world *world = context;
    struct trial *trial = world->trial;

    if (!trial_next_point(trial))
        return;
    struct random random = random_from(trial->point, trial->seed);
    crash_fork(world, trial->point, random_below(&random, NESTING_ODDS) ? NULL : crash_again);
}

void aftermath_crash_everywhere(struct trial *trial, const void *scenario)
{
    struct world world;

    scenario_prepare(scenario, trial, 0, &world);
    world.machine->before_change = crash_first;
    world.machine->context = &world;
    scenario_play(scenario, &world);
    world_unmount(&world);
    world.machine->before_change = NULL;
    aftermath_check(&world);
    world_free(&world);
}
