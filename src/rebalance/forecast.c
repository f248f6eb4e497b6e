#include "rebalance/forecast.h"

#include "rebalance/demands.h"

/* For a node's manifest and state, and for its directory to grow. */
#define NEW_NODE_BYTES (UINT64_C(1) << 20)
#define NAME_BYTES 256
/* Its lock, manifest, state and subfiles. */
#define NEW_NODE_FILES 4

struct forecast {
    const struct roll *roll; /* as it would be while the job stages */
    const struct geometry *geometry;
    struct evenfs_traffic traffic[MEMBER_LIMIT];
    uint64_t needs[MEMBER_LIMIT];
    uint64_t files[MEMBER_LIMIT];
    struct node_facts facts[MEMBER_LIMIT];
    uint64_t bus_bytes;
};

static struct roll *propose(struct store *store, const struct seating *seating,
                            const struct candidates *candidates, struct node_facts *facts)
{
    AUTO_FREE struct member_report *report = memory_new(1, sizeof *report);
    struct roll *roll = store_copy_roll(store);
    unsigned next = candidates->member_count;

    roll->seating = *seating;
    SEAT_FOREACH (seat, seating->layout.seats) {
        if (members_report(store_members(store), seat, report))
            facts[seat] = report->facts;
    }
    SEAT_FOREACH (seat, seating_new_seats(seating)) {
        const unsigned member = seating_other_member(seating, seat);

        roll->members[member] = (struct presence){0};
        roll_name_member(roll, member, node_path(candidates->nodes[next]));
        facts[member] = candidates->facts[next++];
    }
    return roll;
}

static int count_broadcast(void *context, const struct broadcast *broadcast)
{
    struct forecast *forecast = context;

    forecast->bus_bytes += broadcast->blocks * BLOCK_BYTES;
    forecast->traffic[broadcast->sender].sends += broadcast->blocks * BLOCK_BYTES;
    return 0;
}

static uint64_t count_bus_bytes(struct forecast *forecast, const struct demands *demands,
                                bool coded)
{
    unsigned replicas = forecast->roll->seating.other.replicas;
    struct demand *list = memory_new(demands->count, sizeof *list);
    struct plan plan;

    for (size_t i = 0; i < demands->count; i++)
        list[i] = demands->list[i];
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        forecast->traffic[member].sends = 0;
    forecast->bus_bytes = 0;
    if (plan_make(&plan, list, demands->count, replicas, coded) < 0)
        memory_exhausted();
    for (size_t i = 0; i < plan.round_count; i++)
        (void)plan_cut_round(plan.demands + plan.rounds[i].first, plan.rounds[i].count, replicas,
                             count_broadcast, forecast);
    plan_free(&plan);
    return forecast->bus_bytes;
}

static void count_traffic(struct forecast *forecast, const struct demands *demands,
                          struct evenfs_change *change)
{
    const struct seating *seating = &forecast->roll->seating;
    bool coded = !(change->flags & EVENFS_UNCODED);

    /* The way that was asked for comes last, since it leaves its senders in the table. */
    *(coded ? &change->uncoded_bus_bytes : &change->coded_bus_bytes) =
        count_bus_bytes(forecast, demands, !coded);
    *(coded ? &change->coded_bus_bytes : &change->uncoded_bus_bytes) =
        count_bus_bytes(forecast, demands, coded);
    change->job.total_bytes = demands->bytes;

    for (size_t i = 0; i < demands->count; i++) {
        uint64_t bytes = demands->list[i].blocks * BLOCK_BYTES;

        SEAT_FOREACH (seat, demands->list[i].receivers) {
            unsigned member = seating_other_member(seating, seat);
            forecast->traffic[member].receives += bytes;
            forecast->needs[member] +=
                bytes + trailer_size_on_disk(forecast->geometry) + NAME_BYTES;
            forecast->files[member]++;
        }
    }
    MEMBER_FOREACH (member, seating) {
        forecast->traffic[member].seat = seating_seat_of(seating, member);
        forecast->traffic[member].joins = !seating_is_seated(seating, member);
        forecast->traffic[member].drops = demands->dropped_bytes[member];
        forecast->needs[member] += forecast->traffic[member].joins ? NEW_NODE_BYTES : 0;
        forecast->files[member] += forecast->traffic[member].joins ? NEW_NODE_FILES : 0;
    }
}

/* Fills in what the member's filesystem needs and has, and describes any shortage. */
static bool check_member(struct forecast *forecast, unsigned member, struct error *shortage)
{
    const struct node_facts *facts = &forecast->facts[member];
    struct evenfs_traffic *traffic = &forecast->traffic[member];
    uint64_t files = 0;

    traffic->free_bytes = facts->free_bytes;
    if (forecast->needs[member] == 0)
        return true;
    MEMBER_FOREACH (other, &forecast->roll->seating) {
        if (forecast->facts[other].filesystem != facts->filesystem)
            continue;
        traffic->needs += forecast->needs[other];
        files += forecast->files[other];
    }
    if (traffic->needs > traffic->free_bytes) {
        error_set(shortage, 0, "needs %s and has %s free", text_size(traffic->needs).text,
                  text_size(traffic->free_bytes).text);
    } else if (files > facts->free_files) {
        error_set(shortage, 0, "needs %" PRIu64 " inodes and has %" PRIu64 " free", files,
                  facts->free_files);
        /* The room is as much of the need as there are inodes for. */
        traffic->free_bytes = traffic->needs / MAX(files, 1) * facts->free_files;
    }
    return traffic->needs <= traffic->free_bytes;
}

/* No old copy goes before the commit, so what a node will drop makes no room. */
static bool check_space(struct forecast *forecast, struct error *error)
{
    struct error shortage;
    bool fits = true;

    MEMBER_FOREACH (member, &forecast->roll->seating) {
        if (check_member(forecast, member, &shortage))
            continue;
        if (fits)
            error_set(error, 0, "not enough space");
        text_append(error->text, sizeof error->text, "%s %s %s", fits ? ":" : ",",
                    forecast->roll->members[member].name, shortage.text);
        fits = false;
    }
    return fits;
}

int forecast_change(struct store *store, struct evenfs_change *change,
                    const struct seating *seating, const struct candidates *candidates,
                    struct error *error)
{
    AUTO_FREE struct forecast *forecast = memory_new(1, sizeof *forecast);
    DEMANDS(demands);

    demands_collect(store, propose(store, seating, candidates, forecast->facts), &demands);
    forecast->roll = demands.roll;
    forecast->geometry = store_geometry(store);
    int code = demands_check_safety(&demands, change->flags, error);
    if (code == 0)
        code = demands_check_start(&demands, change->flags, error);
    if (code < 0)
        return code;

    count_traffic(forecast, &demands, change);
    change->fits = check_space(forecast, error);
    change->traffic_count = 0;
    change->job.lost_blocks = demands.abandoned_blocks;
    for (unsigned member = 0;
         (member = seating_member_at(seating, change->traffic_count)) < MEMBER_LIMIT;)
        change->traffic[change->traffic_count++] = forecast->traffic[member];
    return 0;
}
