/* Damages each packet of a job in turn, in each of its parts, and sees that caught. */
#include <inttypes.h>

#include "heap.h"
#include "world.h"

enum spot {
    SPOT_FIRST_BYTES, /* the header's own checksum and length */
    SPOT_FIELDS,
    SPOT_CHECKSUMS, /* which end the header */
    SPOT_PAYLOAD,
    SPOT_ALL, /* every packet, until the bus is mended */
};

struct tap {
    struct random random;
    enum spot spot;
    unsigned victim; /* counted from 1; 0 for none */
    unsigned seen;
};

struct job_case {
    const char *name;
    enum evenfs_job_kind kind;
    bay_set joiners;
    bay_set leavers;
    unsigned flags;
};

static void tap_packet(void *context, void *packet, size_t length)
{
    struct tap *tap = context;
    unsigned header = (unsigned)(length % BLOCK_BYTES);
    size_t at;

    tap->seen++;
    if (tap->victim == 0 || (tap->spot != SPOT_ALL && tap->seen != tap->victim))
        return;
    if (tap->spot == SPOT_FIRST_BYTES)
        at = random_below(&tap->random, 12);
    else if (tap->spot == SPOT_FIELDS)
        at = 12 + random_below(&tap->random, 6);
    else if (tap->spot == SPOT_CHECKSUMS)
        at = 18 + random_below(&tap->random, header - 18);
    else
        at = header + random_below(&tap->random, (unsigned)length - header);
    ((uint8_t *)packet)[at] ^= (uint8_t)(1U << random_below(&tap->random, 8));
}

static struct evenfs_job run_job(const struct world *start, const struct job_case *job,
                                 struct tap *tap)
{
    struct evenfs_status status;
    struct world world;

    world_fork(&world, start, 0);
    world.rebalancer_options = (struct rebalancer_options){.tap = tap_packet, .tap_context = tap};
    world_mount(&world, STORE_READ_WRITE, false);
    world_start_job(&world, job->kind, job->joiners, job->leavers, job->flags);
    world_run_jobs(&world, 0);
    world_check_file(&world);
    world_status(&world, &status);
    if (tap->spot == SPOT_ALL && (status.job.state != EVENFS_JOB_PAUSED || status.job.done_bytes))
        trial_fail(world.trial, "on a bus that garbles everything, the job does not stop");
    tap->victim = 0;
    world_heal(&world); /* its scrub must find nothing: no damage has reached a disk */
    world_status(&world, &status);
    world_free(&world);
    return status.last;
}

static void damage_each_packet(struct trial *trial, const void *job)
{
    struct tap clean = {0};
    struct world start;

    world_create(&start, trial, 5, 3);
    world_mount(&start, STORE_READ_WRITE, false);
    world_populate(&start);
    world_unmount(&start);
    struct evenfs_job usual = run_job(&start, job, &clean);
    if (usual.plain_extents)
        trial_fail(trial, "extents are sent plain although nothing is damaged");

    for (unsigned point = 0; point < clean.seen * SPOT_ALL + 1; point++) {
        bool last = point == clean.seen * SPOT_ALL;
        struct tap tap = {random_from(trial->seed, point), last ? SPOT_ALL : point % SPOT_ALL,
                          1 + point / SPOT_ALL, 0};

        if (!trial_next_point(trial))
            continue;
        struct evenfs_job report = run_job(&start, job, &tap);
        if (report.bus_bytes <= usual.bus_bytes || (!last && report.plain_extents == 0))
            trial_fail(trial, "the damage is not reported: %" PRIu64 " extents are sent again",
                       report.plain_extents);
        trial->checked++;
    }
    world_free(&start);
}

int main(int argc, char **argv)
{
    static const struct job_case cases[] = {
        {"remove", EVENFS_JOB_REMOVE, 0, 0x10, 0},
        {"remove-uncoded", EVENFS_JOB_REMOVE, 0, 0x10, EVENFS_UNCODED},
        {"remove-two", EVENFS_JOB_REMOVE, 0, 0x09, 0},
        {"add", EVENFS_JOB_ADD, 0x20, 0, 0},
        {"replace", EVENFS_JOB_REPLACE, 0x20, 0x02, 0},
    };
    struct trial trial = {.seeds = 1, .stride = 1};

    trial_parse(&trial, argc, argv);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        trial_run(&trial, cases[i].name, damage_each_packet, &cases[i]);
    return trial_finish(&trial, "damaged packets");
}
