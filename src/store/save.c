#include "store/save.h"

#include "node/records.h"
#include "store/members.h"

#define REGION_SIZE (UINT32_C(64) << 20)
/* A writer that runs from one region into the next gets this many more with the same save, if they
 * are empty. Elsewhere a bit would have recovery take rot for a torn write. */
#define REGIONS_AHEAD 3

/* One round of writing the state to the members that are present. */
struct round_of_saves {
    struct store *store;
    uint64_t ticket;
    struct version version;
    uint8_t *body;
    size_t length;
    unsigned count;
    struct {
        unsigned member;
        char *manifest;
        int result;
    } targets[MEMBER_LIMIT];
};

/* An extent enters the saved map only after its files are durable. */
static uint8_t *encode_locked(struct store *store, size_t *length)
{
    struct runmap whole = store->state.map;

    store->state.map = (struct runmap){0};
    runmap_copy(&store->state.map, &whole);
    runmap_subtract(&store->state.map, &store->fresh.waiting);
    runmap_subtract(&store->state.map, &store->fresh.syncing);
    runmap_subtract(&store->state.map, &store->stranded);
    uint8_t *body = state_encode(&store->state, length);
    runmap_clear(&store->state.map);
    store->state.map = whole;
    return body;
}

static void begin_round(struct store *store, struct round_of_saves *round)
{
    LOCK(&store->mutex);

    /* A generation is begun only when the one before it has a quorum. So a node that we cannot
     * see is at most one ahead, and a mount that begins two outranks it for good. */
    if (store->version_has_quorum)
        store->version = (struct version){.generation = store->version.generation + 1};
    else
        store->version.revision++;
    store->version_has_quorum = false;

    *round = (struct round_of_saves){
        .store = store, .ticket = store->saves_wanted, .version = store->version};
    round->body = encode_locked(store, &round->length);
    MEMBER_FOREACH (member, &store->state) {
        if (store->state.members[member].absent)
            continue;
        round->targets[round->count].member = member;
        if (store->manifests_due)
            round->targets[round->count].manifest =
                manifest_encode(&store->state, member, store->version.generation);
        round->count++;
    }
    store->manifests_due = false;
    store->untold = false;
}

/* With save_mutex. Locks do not reach across every filesystem, so this is the last defence. */
static bool is_still_ours(struct store *store, unsigned member)
{
    if (records_changed_by_another(store->members[member].node))
        members_give_way(store, member);
    return !store->superseded;
}

bool save_is_still_ours(struct store *store, unsigned member)
{
    LOCK(&store->save_mutex);

    return is_still_ours(store, member);
}

static void write_task(void *context, unsigned index)
{
    struct round_of_saves *round = context;
    struct store *store = round->store;
    unsigned member = round->targets[index].member;
    struct node *node = store->members[member].node;
    int code = is_still_ours(store, member) ? 0 : -EBUSY;

    if (code == 0)
        code = records_write_state(node, store->state.members[member].id, round->version,
                                   round->body, round->length);
    if (code == 0)
        code = node_check_presence(node);
    round->targets[index].result =
        members_blame(store, member, code, "saving its state") ? 1 : code;
    /* A manifest that does not fit can wait, since the state holds all that it says. */
    if (code == 0 && round->targets[index].manifest)
        (void)members_blame(store, member,
                            records_write_manifest(node, round->targets[index].manifest),
                            "saving its manifest");
}

/* A node with no room even for its state must not stop the others, if they can do without it. */
static int excuse_full_nodes_locked(struct store *store, const struct round_of_saves *round,
                                    int code)
{
    int full = 0;

    for (unsigned i = 0; i < round->count; i++)
        full += round->targets[i].result < 0;
    if (!node_error_is_full(code) || members_margin_locked(store) - 2 * full < 0 ||
        full == (int)round->count)
        return code;
    for (unsigned i = 0; i < round->count; i++) {
        if (round->targets[i].result < 0 && !store->state.members[round->targets[i].member].absent)
            members_drop_locked(store, round->targets[i].member, code,
                                "it has no room for its state");
    }
    return 0;
}

static int end_round(struct store *store, struct round_of_saves *round)
{
    int code = 0;
    LOCK(&store->mutex);

    for (unsigned i = 0; i < round->count; i++) {
        if (round->targets[i].result == 0)
            store->state.members[round->targets[i].member].acknowledged = round->version.generation;
        else if (round->targets[i].result < 0)
            code = round->targets[i].result;
        if (round->targets[i].manifest && round->targets[i].result < 0)
            store->manifests_due = true;
        free(round->targets[i].manifest);
    }
    free(round->body);
    code = excuse_full_nodes_locked(store, round, code);
    if (!members_have_quorum_locked(store))
        code = -EROFS;
    if (code == 0) {
        store->version_has_quorum = true;
        store->saves_done = round->ticket;
    }
    return code;
}

/* Rises with the generation, and differs by chance between lines that have parted. */
static uint64_t new_stamp(const struct store *store, uint64_t last)
{
    uuid_t random;

    uuid_generate_random(random);
    return MAX(last + 1,
               (store->version.generation + 1) << 16 | (uint64_t)random[0] << 8 | random[1]);
}

/*
 * A stamp is announced in one save and confirmed in the next. One that is confirmed anywhere was
 * therefore announced on a quorum, and a save cut short by a crash never looks like a split.
 */
static void advance_stamp_locked(struct store *store)
{
    if (store->stamp == STAMP_CONFIRMED ||
        (store->stamp == STAMP_ANNOUNCED && store->saves_done < store->stamp_save))
        return;
    MEMBER_FOREACH (member, &store->state) {
        struct member_record *record = &store->state.members[member];
        if (record->absent)
            continue;
        if (store->stamp == STAMP_DUE)
            record->announced = new_stamp(store, record->announced);
        else
            record->confirmed = record->announced;
    }
    store->stamp = store->stamp == STAMP_DUE ? STAMP_ANNOUNCED : STAMP_CONFIRMED;
    store->stamp_save = ++store->saves_wanted;
}

/* Whether a caller that waits for `ticket` needs another round. */
static bool needs_round(struct store *store, uint64_t *ticket, bool stamped)
{
    LOCK(&store->mutex);

    if (stamped)
        advance_stamp_locked(store);
    /* A member that was dropped meanwhile may have lost what the caller is about to promise. */
    if (stamped || store->manifests_due)
        *ticket = MAX(*ticket, store->manifests_due ? store->saves_wanted : store->stamp_save);
    return store->saves_done < *ticket;
}

static int save(struct store *store, bool stamped)
{
    struct round_of_saves round;
    uint64_t ticket = 0;
    int code = 0;

    if (!store_is_writable(store))
        return -EROFS;
    {
        LOCK(&store->mutex);
        ticket = store->saves_wanted;
        if (store->saves_done == ticket && (!stamped || store->stamp == STAMP_CONFIRMED))
            return 0;
        /* Without a quorum, one round tells those that are left who is absent, and no more. */
        if (!members_have_quorum_locked(store) && (stamped || !store->manifests_due))
            return -EROFS;
    }

    LOCK(&store->save_mutex);
    while (code == 0 && needs_round(store, &ticket, stamped)) {
        begin_round(store, &round);
        crew_run(store->crew, round.count, write_task, &round);
        code = end_round(store, &round);
    }
    return code;
}

int save_state(struct store *store)
{
    return save(store, false);
}

int save_state_now(struct store *store)
{
    {
        LOCK(&store->mutex);
        save_request_locked(store);
    }
    return save(store, false);
}

int save_for_change(struct store *store)
{
    return save(store, true);
}

static uint32_t region_extents(const struct store *store)
{
    return REGION_SIZE / store->geometry.extent_size;
}

void save_touch_locked(struct store *store, uint32_t start, uint32_t end)
{
    uint32_t region = region_extents(store);

    runmap_set(&store->touched, start - start % region, roundup(end, region), 1);
}

int save_in_flight(struct store *store, uint32_t start, uint32_t end)
{
    struct runmap *in_flight = &store->state.in_flight;
    uint32_t region = region_extents(store);

    {
        LOCK(&store->mutex);
        if (!store_is_writable(store) || !members_have_quorum_locked(store))
            return -EROFS;
        save_touch_locked(store, start, end);
        if (runmap_count_within(in_flight, start, end) < end - start) {
            bool sequential = start % region == 0 && runmap_get(in_flight, start - UINT64_C(1));
            uint32_t stop = roundup(end, region);

            for (unsigned i = 0; i < REGIONS_AHEAD && sequential &&
                                 !runmap_overlaps(&store->state.map, stop, stop + region);
                 i++)
                stop += region;
            runmap_set(in_flight, start - start % region, MIN(stop, EXTENT_LIMIT), 1);
            save_request_locked(store);
        }
    }
    return save_for_change(store);
}
