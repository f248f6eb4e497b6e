/* Making a new store. */
#include "members/candidates.h"
#include "store/space.h"

#define EXTENT_SIZE_DEFAULT (UINT32_C(1) << 20)
#define EXTENTS_COMFORTABLE (UINT64_C(1) << 18)

static int choose_shape(struct roster *roster, struct ledger *ledger,
                        const struct store_recipe *recipe, unsigned count, struct error *error)
{
    unsigned replicas = recipe->replicas ? recipe->replicas : MIN(count, 3);
    uint64_t extent_size = recipe->extent_size ? recipe->extent_size : EXTENT_SIZE_DEFAULT;
    const char *name = recipe->name ? recipe->name : "data";

    while (!recipe->extent_size && extent_size < EXTENT_SIZE_MAX &&
           recipe->size > extent_size * EXTENTS_COMFORTABLE)
        extent_size *= 2;

    if (count < 2)
        return error_set(error, -EINVAL, "a store needs at least 2 directories, for 2 copies");
    if (count > SEAT_MAX)
        return error_set(error, -EINVAL, "a store has at most %d nodes, and %u were given",
                         SEAT_MAX, count);
    if (replicas < 2 || replicas > count)
        return error_set(error, -EINVAL,
                         "r = %u is out of range: %u directories can keep from 2 to %u copies",
                         replicas, count, count);
    if (!trailer_extent_size_is_valid(extent_size))
        return error_set(error, -EINVAL,
                         "the extent size must be a power of two from 64 KiB to 64 MiB, not "
                         "%" PRIu64 " bytes",
                         extent_size);
    if (recipe->size > extent_size * EXTENT_LIMIT)
        return error_set(error, -EFBIG, "with extents of %s the file ends at %s; %s is too large",
                         text_size(extent_size).text, text_size(extent_size * EXTENT_LIMIT).text,
                         text_size(recipe->size).text);
    if (!ledger_name_is_valid(name))
        return error_set(error, -EINVAL,
                         "'%s' cannot be the file's name: it needs 1 to 255 bytes and no slash",
                         name);

    roster->seating.layout = (struct layout){
        .founders = count, .replicas = replicas, .seats = UINT64_MAX >> (SEAT_MAX - count)};
    roster->policy.by_size = recipe->by_size;
    roster->extent_size = (uint32_t)extent_size;
    text_format(ledger->name, sizeof ledger->name, "%s", name);
    return 0;
}

static void fill_state(struct roster *roster, struct ledger *ledger,
                       const struct store_recipe *recipe)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    uuid_generate_random(roster->store_id);
    ledger->size = recipe->size;
    ledger->attributes =
        (struct store_attributes){recipe->mode, recipe->uid, recipe->gid, now, now, now};
    ledger->jobs.next_id = 1;
}

static void lay_out(struct roster *roster, struct ledger *ledger,
                    const struct candidates *candidates)
{
    const struct geometry geometry = trailer_geometry(roster->store_id, roster->extent_size);
    struct seating founding = {.other = roster->seating.layout};
    struct disks disks = {0};

    candidates_choose_zones(candidates, NULL, &founding, &roster->policy);
    const struct layout even = roster->seating.layout = founding.other;
    SEAT_FOREACH (seat, even.seats)
        space_add_disk(&geometry, seat, &candidates->facts[seat - 1], 0, &disks);
    if (roster->policy.by_size)
        (void)room_fit(&roster->seating.layout, &even, &disks, even.seats, ROOM_GAIN_LEAST);
    SEAT_FOREACH (seat, roster->seating.layout.seats) {
        ledger->accounts[seat].namings[0] = roster->seating.layout;
        ledger->accounts[seat].naming_count = 1;
    }
}

static void log_risk(void *context, const char *risk)
{
    const struct store_host *host = *(const struct store_host **)context;

    host->log(host->log_context, LOG_WARNING, risk);
}

int store_create(const struct store_host *host, const struct store_recipe *recipe,
                 const char *const *paths, unsigned count, struct error *error)
{
    AUTO_FREE struct roster *roster = memory_new(1, sizeof *roster);
    AUTO_FREE struct ledger *ledger = memory_new(1, sizeof *ledger);
    struct candidates candidates;
    struct node_host nodes = host->nodes;
    int code = choose_shape(roster, ledger, recipe, count, error);

    if (code < 0)
        return code;
    fill_state(roster, ledger, recipe);
    nodes.pool = host->threadless ? NULL : pool_new();
    code = candidates_check(&candidates, &nodes, NULL, 0, paths, count, error);
    if (code == 0) {
        lay_out(roster, ledger, &candidates);
        code = candidates_format(&candidates, error);
    }
    if (code == 0)
        code = candidates_found_store(&candidates, roster, ledger, error);
    if (code == 0 && host->log)
        candidates_list_risks(&candidates, log_risk, &host);
    candidates_release(&candidates);
    pool_free(nodes.pool);
    roster_clear(roster);
    return code;
}
