#include "rebalance/forecast.h"

#include "rebalance/job.h"
#include "rebalance/survey.h"
#include "store/members.h"
#include "store/space.h"

/* For a node's manifest and state, and for its directory to grow. */
#define NEW_NODE_BYTES (UINT64_C(1) << 20)
#define NAME_BYTES 256
/* Its lock, manifest, state and subfiles. */
#define NEW_NODE_FILES 4

struct forecast {
    struct store *model; /* the store's books with the job installed; it can do no I/O */
    struct evenfs_traffic traffic[MEMBER_LIMIT];
    uint64_t needs[MEMBER_LIMIT];
    uint64_t files[MEMBER_LIMIT];
    struct node_facts facts[MEMBER_LIMIT];
    uint64_t bus_bytes;
};

static struct store *make_model(struct store *store, const struct evenfs_job *job,
                                struct node *const *nodes, unsigned count)
{
    struct store *model = memory_new(1, sizeof *model);
    const char *paths[SEAT_MAX] = {NULL};
    size_t length = 0;
    LOCK(&store->mutex);
    AUTO_FREE uint8_t *bytes = state_encode(&store->state, &length);

    pthread_mutex_init(&model->mutex, NULL);
    model->geometry = store->geometry;
    if (state_decode(&model->state, FORMAT_VERSION, bytes, length) < 0)
        abort();
    MEMBER_FOREACH (member, &store->state) {
        model->members[member].node = store->members[member].node;
        model->members[member].failure = store->members[member].failure;
        model->members[member].reader_tick = store->members[member].reader_tick;
        model->members[member].excused = store->members[member].excused;
    }
    for (unsigned i = 0; i < count; i++)
        paths[i] = nodes[i]->path;
    job_install(&model->state, job, paths);
    return model;
}

static void free_model(struct store *model)
{
    state_clear(&model->state);
    pthread_mutex_destroy(&model->mutex);
    free(model);
}

static int count_broadcast(void *context, const struct broadcast *broadcast)
{
    struct forecast *forecast = context;

    forecast->bus_bytes += broadcast->blocks * BLOCK_BYTES;
    forecast->traffic[broadcast->sender].sends += broadcast->blocks * BLOCK_BYTES;
    return 0;
}

static uint64_t count_bus_bytes(struct forecast *forecast, const struct survey *survey, bool coded)
{
    unsigned replicas = forecast->model->state.layout.replicas;
    struct demand *demands = memory_new(survey->count, sizeof *demands);
    struct plan plan;

    for (size_t i = 0; i < survey->count; i++)
        demands[i] = survey->demands[i];
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        forecast->traffic[member].sends = 0;
    forecast->bus_bytes = 0;
    if (plan_make(&plan, demands, survey->count, replicas, coded) < 0)
        memory_exhausted();
    for (size_t i = 0; i < plan.round_count; i++)
        (void)plan_cut_round(plan.demands + plan.rounds[i].first, plan.rounds[i].count, replicas,
                             count_broadcast, forecast);
    plan_free(&plan);
    return forecast->bus_bytes;
}

static void count_traffic(struct forecast *forecast, const struct survey *survey,
                          struct evenfs_change *change)
{
    const struct store *model = forecast->model;
    bool coded = !(change->flags & EVENFS_UNCODED);

    /* The way that was asked for comes last, since it leaves its senders in the table. */
    *(coded ? &change->uncoded_bus_bytes : &change->coded_bus_bytes) =
        count_bus_bytes(forecast, survey, !coded);
    *(coded ? &change->coded_bus_bytes : &change->uncoded_bus_bytes) =
        count_bus_bytes(forecast, survey, coded);
    change->job.total_bytes = survey->bytes;

    for (size_t i = 0; i < survey->count; i++) {
        uint64_t bytes = survey->demands[i].blocks * BLOCK_BYTES;

        SEAT_FOREACH (seat, survey->demands[i].receivers) {
            unsigned member = state_other_member(&model->state, seat);
            forecast->traffic[member].receives += bytes;
            forecast->needs[member] += bytes + space_overhead(model) + NAME_BYTES;
            forecast->files[member]++;
        }
    }
    MEMBER_FOREACH (member, &model->state) {
        forecast->traffic[member].seat = state_seat_of(&model->state, member);
        forecast->traffic[member].joins = !state_is_seated(&model->state, member);
        forecast->traffic[member].drops = survey->dropped_bytes[member];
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
    MEMBER_FOREACH (other, &forecast->model->state) {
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

    MEMBER_FOREACH (member, &forecast->model->state) {
        if (check_member(forecast, member, &shortage))
            continue;
        if (fits)
            error_set(error, 0, "not enough space");
        text_append(error->text, sizeof error->text, "%s %s %s", fits ? ":" : ",",
                    members_name(forecast->model, member).text, shortage.text);
        fits = false;
    }
    return fits;
}

int forecast_change(struct store *store, struct evenfs_change *change, struct node *const *nodes,
                    struct error *error)
{
    AUTO_FREE struct forecast *forecast = memory_new(1, sizeof *forecast);
    struct survey survey;

    forecast->model = make_model(store, &change->job, nodes, change->path_count);
    const struct state *state = &forecast->model->state;
    survey_take(forecast->model, &survey);
    int code = survey_check_safety(forecast->model, &survey, error);

    if (code == 0)
        code = survey_check_start(forecast->model, &survey, error);
    if (code == 0) {
        count_traffic(forecast, &survey, change);
        SEAT_FOREACH (seat, state->layout.seats)
            (void)space_measure(store, seat, &forecast->facts[seat]);
        SEAT_FOREACH (seat, change->path_count > 0 ? change->job.seats : 0)
            forecast->facts[state_other_member(state, seat)] = (*nodes++)->facts;
        change->fits = check_space(forecast, error);
        change->job.lost_blocks = survey.abandoned_blocks;
        for (unsigned member = 0;
             (member = state_member_at(state, change->traffic_count)) < MEMBER_LIMIT;)
            change->traffic[change->traffic_count++] = forecast->traffic[member];
    }
    free(survey.demands);
    free_model(forecast->model);
    return code;
}
