#include "rebalance/change.h"

#include "rebalance/forecast.h"
#include "rebalance/job.h"
#include "store/members.h"
#include "store/reader.h"
#include "store/vet.h"

struct request {
    struct evenfs_change *change;
    const char *paths[SEAT_MAX + 1]; /* ends in NULL */
    struct vetting vetting;
    char reusable[PATH_MAX];
};

static int read_paths(struct request *request, struct error *error)
{
    const struct evenfs_change *change = request->change;
    size_t used = 0;

    if (change->path_count > SEAT_MAX)
        return error_set(error, -EINVAL, "a store has at most %d nodes", SEAT_MAX);
    for (unsigned i = 0; i < change->path_count; i++) {
        size_t room = MIN(sizeof change->paths - used, PATH_MAX);
        size_t length = strnlen(change->paths + used, room);

        if (length == room || change->paths[used] != '/')
            return error_set(error, -EINVAL, "path %u is not absolute, or has no end", i + 1);
        request->paths[i] = change->paths + used;
        used += length + 1;
    }
    return 0;
}

static int check_form(const struct evenfs_change *change, struct error *error)
{
    unsigned seats = seat_count(change->seats);

    if (change->flags & ~(EVENFS_DRY_RUN | EVENFS_UNCODED | EVENFS_ACCEPT_LOSS))
        return error_set(error, -EINVAL, "the request has flags that this evenfs does not know");
    if ((change->kind == EVENFS_JOB_ADD && change->path_count > 0 && seats == 0) ||
        (change->kind == EVENFS_JOB_REMOVE && change->path_count == 0 && seats > 0) ||
        (change->kind == EVENFS_JOB_REPLACE && change->path_count == 1 && seats == 1))
        return 0;
    return error_set(error, -EINVAL,
                     "a change adds directories, removes seats, or gives one seat a directory");
}

/* The paper's bounds are for one node. It has none for several, or for a replacement. */
static uint32_t optimal_divisor(const struct evenfs_job *job, unsigned replicas)
{
    if (seat_count(job->seats) > 1 || job->kind == EVENFS_JOB_REPLACE)
        return 0;
    return job->kind == EVENFS_JOB_ADD ? 1 : replicas - 1;
}

static int choose_seats_locked(struct store *store, struct evenfs_change *change,
                               struct error *error)
{
    const struct layout *layout = &store->state.layout;
    struct evenfs_job *job = &change->job;
    unsigned before = seat_count(layout->seats);

    *job = (struct evenfs_job){
        .kind = change->kind,
        .flags = change->flags,
        .rate = change->rate,
        .seats = change->seats,
        .nodes_before = before,
        .nodes_after = before + change->path_count - seat_count(change->seats),
    };
    if (change->seats & ~layout->seats)
        return error_set(error, -ENOENT, "there is no node in seat %u",
                         seat_first(change->seats & ~layout->seats));
    if (job->nodes_after > SEAT_MAX)
        return error_set(error, -ERANGE, "a store has at most %d nodes, and this one has %u",
                         SEAT_MAX, before);
    if (job->nodes_after < layout->replicas)
        return error_set(error, -ERANGE,
                         "%u copies need %u nodes; add one first, or use 'evenfsctl replace'",
                         layout->replicas, layout->replicas);
    while (job->kind == EVENFS_JOB_ADD && seat_count(job->seats) < change->path_count)
        job->seats |= seat_bit(seat_first(~(layout->seats | job->seats)));
    job->optimal_divisor = optimal_divisor(job, layout->replicas);
    return 0;
}

static int check_members_locked(struct store *store, struct request *request, struct error *error)
{
    const struct evenfs_change *change = request->change;
    struct vetting *vetting = &request->vetting;

    SEAT_FOREACH (seat, store->state.layout.seats) {
        const struct member_record *record = &store->state.members[seat];
        bool replaced = change->kind == EVENFS_JOB_REPLACE && change->seats == seat_bit(seat);

        if (!record->absent)
            vetting->nodes[vetting->count++] = node_hold(store->members[seat].node);
        else if (replaced)
            text_format(request->reusable, sizeof request->reusable, "%s", record->path);
        for (unsigned i = 0; request->paths[i] && record->absent && !replaced; i++) {
            if (strcmp(request->paths[i], record->path) == 0)
                return error_set(error, -EEXIST,
                                 "that is the path of node %u, which is absent; if its disk is "
                                 "gone for good, use 'evenfsctl replace'",
                                 seat);
        }
    }
    vetting->member_count = vetting->count;
    if (!(change->flags & EVENFS_DRY_RUN) && !store_is_writable(store))
        return error_set(error, -EROFS, "the store is mounted read-only");
    if (!(change->flags & EVENFS_DRY_RUN) && !members_have_quorum_locked(store))
        return error_set(error, -EROFS,
                         "under half of the nodes are left; bring some back, or remount with -o "
                         "degraded");
    return 0;
}

static int check_request(struct store *store, struct request *request, struct error *error)
{
    struct evenfs_change *change = request->change;
    struct vetting *vetting = &request->vetting;
    int code = 0;

    members_check_all(store);
    reader_release_all(store);
    {
        LOCK(&store->mutex);
        code = choose_seats_locked(store, change, error);
        if (code == 0)
            code = check_members_locked(store, request, error);
    }
    if (code == 0)
        code = vet_directories(vetting, request->paths, change->path_count, error);
    if (code == 0)
        code = forecast_change(store, change, vetting->nodes + vetting->member_count, error);
    return code == 0 && !change->fits && !(change->flags & EVENFS_DRY_RUN) ? -ENOSPC : code;
}

static int begin(struct store *store, struct request *request, struct error *error)
{
    struct evenfs_change *change = request->change;
    struct node **nodes = request->vetting.nodes + request->vetting.member_count;
    unsigned formatted = 0;
    int code = 0;

    while (formatted < change->path_count && code == 0)
        code = vet_format(nodes[formatted++], request->vetting.inherits, error);
    if (code == 0) {
        {
            LOCK(&store->mutex);
            change->job.id = store->state.next_job_id++;
        }
        change->job.lost_blocks = 0;
        code =
            job_record(store, &change->job, nodes, change->path_count, request->vetting.inherits);
        if (code < 0)
            error_system(error, code, "the job could not be recorded");
    }
    /* A job that was installed cleans up after itself. */
    while (code < 0 && formatted > 0 && store->state.phase == PHASE_NONE &&
           !request->vetting.inherits)
        (void)node_wipe(nodes[--formatted]);
    return code;
}

/* "add /srv/d6" or "remove node 3 (/srv/d3)". */
static void describe(struct store *store, const struct request *request, struct error *text)
{
    static const char *const verbs[] = {
        [EVENFS_JOB_ADD] = "add", [EVENFS_JOB_REMOVE] = "remove", [EVENFS_JOB_REPLACE] = "replace"};
    const struct evenfs_change *change = request->change;
    const size_t size = sizeof text->text / 2;
    const char *separator = " ";
    LOCK(&store->mutex);

    text_format(text->text, size, "%s", verbs[change->kind]);
    SEAT_FOREACH (seat, change->seats & store->state.layout.seats) {
        text_append(text->text, size, "%s%s", separator, members_name(store, seat).text);
        separator = change->kind == EVENFS_JOB_REPLACE ? " with " : ", ";
    }
    for (unsigned i = 0; i < change->path_count; i++, separator = ", ")
        text_append(text->text, size, "%s%s", separator, request->paths[i]);
}

int change_start(struct store *store, struct evenfs_change *change, struct error *error)
{
    struct request request = {.change = change};
    struct error action;
    int code = check_form(change, error);

    if (code == 0)
        code = read_paths(&request, error);
    if (code < 0)
        return code;
    change->fits = change->traffic_count = 0;
    request.vetting = (struct vetting){
        .host = &store->host,
        .mount_point = store->options.mount_point,
        .state = &store->state,
        .reusable = request.reusable,
    };
    describe(store, &request, &action);

    code = check_request(store, &request, error);
    if (code == 0 && !(change->flags & EVENFS_DRY_RUN)) {
        code = begin(store, &request, error);
        if (code == 0)
            journal_write(&store->journal, LOG_NOTICE, "%s started: %s to move",
                          job_name(&change->job).text, text_size(change->job.total_bytes).text);
    }
    if (code < 0)
        error_wrap(error, code, "cannot %s", action.text);
    else if (change->fits)
        vet_summarize_risks(&request.vetting, error);
    vet_release(&request.vetting);
    return code;
}
