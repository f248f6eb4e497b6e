#include "mishap.h"

#include <errno.h>

#include "damage.h"
#include "heap.h"

const char *mishap_name(enum mishap mishap)
{
    static const char *const names[MISHAP_KINDS] = {
        "a node goes away",       "a disk turns read-only",
        "reads fail for a while", "a sync fails",
        "a file goes bad",        "the host refuses",
        "a disk fills",           "data rots",
        "a trailer rots",         "a crash",
        "a disk hangs",
    };

    return names[mishap];
}

static enum fault_scope choose_scope(struct random *random)
{
    return random_chance(random, 50) ? SCOPE_ONE_COPY : random_below(random, SCOPE_ONE_COPY);
}

static struct fault choose_host_error(struct random *random)
{
    static const struct fault faults[] = {
        {.kind = FAULT_OPENS, .error = EMFILE},
        {.kind = FAULT_OPENS, .error = EACCES},
        {.kind = FAULT_CALLS, .error = ENOMEM},
    };
    struct fault fault = faults[random_below(random, COUNT_OF(faults))];

    fault.times = random_chance(random, 50) ? 0 : 1 + random_below(random, 4);
    fault.scope = choose_scope(random);
    return fault;
}

static struct fault choose_fault(struct random *random, enum mishap mishap)
{
    static const enum fault_kind bad_file[] = {FAULT_CALLS, FAULT_READS, FAULT_WRITES, FAULT_SYNCS};
    struct fault fault = {0};

    switch (mishap) {
    case MISHAP_AWAY:
        return (struct fault){.kind = random_chance(random, 50) ? FAULT_PULLED : FAULT_CALLS};
    case MISHAP_READ_ONLY:
        return (struct fault){.kind = FAULT_READ_ONLY};
    case MISHAP_READ_ERROR:
        fault.kind = FAULT_READS;
        fault.times = 1 + random_below(random, random_chance(random, 50) ? 2 : 8);
        fault.scope = choose_scope(random);
        return fault;
    case MISHAP_FAILED_SYNC:
        fault.kind = random_chance(random, 50) ? FAULT_SYNCS : FAULT_WRITEBACK;
        fault.times = fault.kind == FAULT_SYNCS ? 1 + random_below(random, 2) : 0;
        fault.scope = choose_scope(random);
        return fault;
    case MISHAP_BAD_FILE:
        fault.kind = bad_file[random_below(random, COUNT_OF(bad_file))];
        fault.scope = SCOPE_ONE_COPY;
        return fault;
    case MISHAP_HOST_ERROR:
        return choose_host_error(random);
    case MISHAP_HANG:
        fault.kind = FAULT_HANG;
        fault.times = random_chance(random, 50);
        fault.duration = random_chance(random, 50) ? 0 : 1 + random_below(random, 100);
        return fault;
    default:
        return (struct fault){.kind = FAULT_FULL};
    }
}

void mishap_inflict(struct world *world, enum mishap mishap, unsigned bay, unsigned block)
{
    struct random *random = &world->random;
    const bool at_once = random_chance(random, 60);
    const unsigned delay = at_once ? 0 : random_below(random, 25);

    if (mishap == MISHAP_CRASH) {
        trial_say(world->trial, "a crash comes after %u changes", delay);
        if (!machine_halted(world->machine))
            machine_halt_after(world->machine, delay);
    } else if (mishap == MISHAP_ROTTEN_DATA) {
        damage_block(world, bay, block, random_chance(random, 75) ? DAMAGE_DATA : DAMAGE_ALL_DATA);
    } else if (mishap == MISHAP_ROTTEN_TRAILER) {
        unsigned worse = DAMAGE_TRAILER + random_below(random, DAMAGE_KINDS - DAMAGE_TRAILER);

        damage_block(world, bay, block, random_chance(random, 50) ? DAMAGE_ENTRY : worse);
    } else if (mishap == MISHAP_AWAY && at_once) {
        world_unplug(world, bay, PULLED + random_below(random, 3));
    } else {
        struct fault fault = choose_fault(random, mishap);

        fault.delay = delay;
        fault.extent = world_extent_of(world, block);
        world_set_fault(world, bay, fault);
    }
}
