/*
 * Every ordered pair of mishaps, at every two steps of every job. Both go for one block that the
 * job has to do with, mostly on different holders, so that they often leave it one good copy.
 */
#include <sys/param.h>

#include "evidence.h"
#include "heap.h"
#include "mishap.h"

/* The first step is the mount, and the second begins the job. */
#define STEPS_MIN 8

struct play {
    struct world world;
    const struct job *job;
    bay_set leaver; /* in other jobs, the node whose extents the mishaps go for */
    bay_set joiner;
    unsigned block;
    bay_set struck;
    bool begun;
};

struct job {
    const char *name;
    enum evenfs_job_kind kind;
    bool cancelled;
    int more_copies;
};

struct timed_mishap {
    enum mishap mishap;
    unsigned step;
};

static bool chance(struct play *play, unsigned percent)
{
    return random_chance(&play->world.random, percent);
}

static bay_set holders_of(const struct world *world, unsigned block)
{
    struct inventory inventory;

    inventory_take(&inventory, world->machine, &world->oracle.geometry);
    return inventory_holders(&inventory, block);
}

static void strike(struct play *play, enum mishap mishap)
{
    struct world *world = &play->world;
    const bay_set involved = world->members | world->order.joiners;
    bay_set victims = holders_of(world, play->block) & involved & ~play->struck;

    if (!victims || chance(play, 15))
        victims = involved;
    const unsigned bay = random_member(&world->random, victims);
    trial_say(world->trial, "== %s", mishap_name(mishap));
    mishap_inflict(world, mishap, bay, play->block);
    play->struck |= mishap == MISHAP_CRASH ? 0 : bay_bit(bay);
}

/* A write to the block, to part of it, or beside it. */
static void write_near(struct play *play)
{
    struct world *world = &play->world;
    const unsigned block =
        chance(play, 40) ? play->block : play->block ^ (chance(play, 70) ? 1 : 8);

    if (chance(play, 15))
        world_change_something(world);
    else if (chance(play, 70))
        world_write(world, model_offset(block), BLOCK_BYTES);
    else
        world_write(world, model_offset(block) + 700, 1000);
}

static void use(struct play *play)
{
    struct world *world = &play->world;
    const bool busy = play->job->kind == EVENFS_JOB_NONE;

    if (chance(play, busy ? 80 : 15))
        write_near(play);
    if (chance(play, busy ? 35 : 10))
        world_sync(world);
    if (chance(play, 20))
        world_tick(world, chance(play, 70) ? 1 : 15);
    if (chance(play, 5))
        world_check_file(world);
}

static void begin_job(struct play *play)
{
    const enum evenfs_job_kind kind = play->job->kind;
    struct world *world = &play->world;

    play->begun = true;
    if (kind == EVENFS_JOB_SCRUB)
        world_control(world, EVENFS_ACTION_SCRUB, 0);
    else if (kind == EVENFS_JOB_SET)
        world_start_order(world,
                          (struct order){.kind = kind,
                                         .replicas = (unsigned)((int)world->settings.replicas +
                                                                play->job->more_copies)});
    else if (kind != EVENFS_JOB_NONE && kind != EVENFS_JOB_CATCH_UP)
        world_start_job(world, kind, play->joiner, play->leaver, 0);
}

/* Returns whether there was anything to do. */
static bool take_step(struct play *play)
{
    struct world *world = &play->world;

    if (!world->store)
        world_mount_unread(world, STORE_READ_WRITE, false);
    else if (!play->begun)
        begin_job(play);
    else
        return world_step(world);
    return true;
}

static void settle_crash(struct play *play)
{
    struct world *world = &play->world;

    if (!machine_halted(world->machine))
        return;
    world_kill(world);
    if (chance(play, 70))
        world_cut_power(world);
}

/* Gives the store time to act on what it has found, before the disks are mended. */
static void linger(struct play *play)
{
    struct world *world = &play->world;

    if (world->machine->halt_at != UINT64_MAX)
        world_cut_power(world);
    if (!world->store)
        world_mount_unread(world, STORE_READ_WRITE, false);
    for (unsigned rounds = random_below(&world->random, 4); rounds; rounds--) {
        world_run_jobs(world, 0);
        if (chance(play, 50))
            world_check_file(world);
        if (chance(play, 25))
            world_control(world, EVENFS_ACTION_SCRUB, 0);
        use(play);
        world_tick(world, 12);
        world_check_status(world);
    }
    if (chance(play, 20))
        world_unmount(world);
}

static void play_pair(struct play *play, struct timed_mishap first, struct timed_mishap second)
{
    struct world *world = &play->world;
    const unsigned cancel_step = chance(play, 60)
                                     ? MAX(second.step, 2) + random_below(&world->random, 2)
                                     : 2 + random_below(&world->random, STEPS_MIN);

    for (unsigned step = 0; step <= MAX(second.step + 2, cancel_step); step++) {
        /* With three copies, it takes the first mishap twice to leave just one. */
        for (unsigned copy = 1; step == first.step && copy < world->replicas; copy++) {
            if (copy == 1 || chance(play, 60))
                strike(play, first.mishap);
        }
        if (step == second.step)
            strike(play, second.mishap);
        if (play->job->cancelled && step == cancel_step)
            world_control(world, EVENFS_ACTION_CANCEL, 0);
        take_step(play);
        use(play);
        settle_crash(play);
    }
    linger(play);
    world_heal(world);
    world_cut_power(world);
    world_heal(world);
}

/* Leaves the node behind in a block or two of every other extent. */
static void fall_behind(struct world *world, bay_set node)
{
    BAY_FOREACH (bay, node)
        world_unplug(world, bay, PULLED);
    for (unsigned block = 0; block < MODEL_BLOCKS; block += 2 * EXTENT_BLOCKS)
        world_write(world, model_offset(block), BLOCK_BYTES + random_below(&world->random, 2));
    world_unmount(world);
    world_mend(world, node);
}

/* An unmounted store with data in it. Odd seeds have two copies, and even ones three, beside any
 * that are to be given up. */
static void prepare(struct play *play, struct trial *trial, const struct job *job)
{
    const unsigned replicas = 3 - trial->seed % 2;
    const unsigned nodes = replicas + 1 + (unsigned)(trial->seed / 2 % (5 - replicas));
    struct world *world = &play->world;

    *play = (struct play){.job = job};
    trial->cost = job->kind == EVENFS_JOB_SET ? 2 : 0;
    world_create(world, trial, nodes, replicas + (job->more_copies < 0));
    world_mount(world, STORE_READ_WRITE, false);
    world_populate(world);
    if (job->kind != EVENFS_JOB_ADD)
        play->leaver = bay_bit(random_member(&world->random, world->members));
    if (job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_REPLACE)
        play->joiner = bay_bit(nodes);
    if (job->kind == EVENFS_JOB_CATCH_UP)
        fall_behind(world, play->leaver);
    world_unmount(world);
}

/* Returns how many steps the job takes undisturbed, and finds the extents that concern it. */
static unsigned rehearse(const struct play *start, unsigned *extents)
{
    struct play play = *start;
    unsigned steps = 0;

    world_fork(&play.world, &start->world, 0);
    while (take_step(&play))
        steps++;
    for (unsigned i = 0; i < MODEL_EXTENTS; i++) {
        if (holders_of(&start->world, i * EXTENT_BLOCKS) & play.leaver ||
            holders_of(&play.world, i * EXTENT_BLOCKS) & play.joiner)
            *extents |= 1U << i;
    }
    world_free(&play.world);
    return MAX(steps + 1, STEPS_MIN);
}

static void try_pair(const struct play *start, unsigned extents, struct timed_mishap first,
                     struct timed_mishap second)
{
    struct trial *trial = start->world.trial;
    struct play play = *start;

    if (!trial_next_point(trial) || !trial_begin(trial))
        return;
    world_fork(&play.world, &start->world, trial->point);
    play.block = random_member(&play.world.random, extents ? extents : 1) * EXTENT_BLOCKS;
    play.block += random_below(&play.world.random, 2);
    trial_say(trial, "== %s at step %u, and %s at step %u", mishap_name(first.mishap), first.step,
              mishap_name(second.mishap), second.step);
    play_pair(&play, first, second);
    world_free(&play.world);
    trial->checked++;
    trial_end(trial);
}

static void try_all_pairs(struct trial *trial, const void *job)
{
    unsigned extents = 0;
    struct play start;

    prepare(&start, trial, job);
    const unsigned steps = rehearse(&start, &extents);
    for (unsigned pair = 0; pair < MISHAP_KINDS * MISHAP_KINDS; pair++) {
        for (unsigned first = 0; first < steps; first++) {
            for (unsigned second = first; second < steps; second++)
                try_pair(&start, extents, (struct timed_mishap){pair / MISHAP_KINDS, first},
                         (struct timed_mishap){pair % MISHAP_KINDS, second});
        }
    }
    world_free(&start.world);
}

int main(int argc, char **argv)
{
    static const struct job jobs[] = {
        {"writes", EVENFS_JOB_NONE, false, 0},
        {"add", EVENFS_JOB_ADD, false, 0},
        {"remove", EVENFS_JOB_REMOVE, false, 0},
        {"replace", EVENFS_JOB_REPLACE, false, 0},
        {"cancel-add", EVENFS_JOB_ADD, true, 0},
        {"cancel-remove", EVENFS_JOB_REMOVE, true, 0},
        {"cancel-replace", EVENFS_JOB_REPLACE, true, 0},
        {"catch-up", EVENFS_JOB_CATCH_UP, false, 0},
        {"scrub", EVENFS_JOB_SCRUB, false, 0},
        {"raise", EVENFS_JOB_SET, false, 1},
        {"lower", EVENFS_JOB_SET, false, -1},
    };
    struct trial trial = {.seeds = 2, .stride = 50};

    trial_parse(&trial, argc, argv);
    for (size_t i = 0; i < COUNT_OF(jobs); i++)
        trial_run(&trial, jobs[i].name, try_all_pairs, &jobs[i]);
    return trial_finish(&trial, "pairs");
}
