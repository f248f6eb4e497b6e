#include "rebalance/start.h"

#include "rebalance/forecast.h"
#include "rebalance/job.h"
#include "rebalance/phases.h"

struct order {
    struct evenfs_change *change;
    const char *paths[SEAT_MAX];
    struct seating seating; /* as it will be */
    struct candidates candidates;
};

static int read_paths(struct order *order, struct error *error)
{
    const struct evenfs_change *change = order->change;
    size_t used = 0;

    if (change->path_count > SEAT_MAX)
        return error_set(error, -EINVAL, "a store has at most %d nodes", SEAT_MAX);
    for (unsigned i = 0; i < change->path_count; i++) {
        size_t room = MIN(sizeof change->paths - used, PATH_MAX);
        size_t length = strnlen(change->paths + used, room);

        if (length == room || change->paths[used] != '/')
            return error_set(error, -EINVAL, "path %u is not absolute, or has no end", i + 1);
        order->paths[i] = change->paths + used;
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

static int choose_seats(struct seating *seating, struct evenfs_change *change, struct error *error)
{
    const struct layout *layout = &seating->layout;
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
    seating->phase = PHASE_STAGING;
    seating->other = *layout;
    if (job->kind == EVENFS_JOB_REPLACE)
        seating->replaced = seat_first(job->seats);
    else
        seating->other.seats ^= job->seats;
    return 0;
}

static int check_order(struct store *store, struct order *order, struct error *error)
{
    struct evenfs_change *change = order->change;
    const bool dry_run = change->flags & EVENFS_DRY_RUN;
    struct store_view view;

    members_check_all(store_members(store), false);
    store_look(store, &view);
    order->seating = view.seating;
    int code = choose_seats(&order->seating, change, error);
    if (code == 0 && !dry_run && !view.writable)
        code = error_set(error, -EROFS, "the store is mounted read-only");
    if (code == 0 && !dry_run && !view.quorum)
        code = error_set(error, -EROFS,
                         "under half of the nodes are left; bring some back, or remount with -o "
                         "degraded");
    if (code == 0)
        code = candidates_check(&order->candidates, store_node_host(store), store_members(store),
                                order->seating.replaced, order->paths, change->path_count, error);
    if (code == 0)
        code = forecast_change(store, change, &order->seating, &order->candidates, error);
    return code == 0 && !change->fits && !dry_run ? -ENOSPC : code;
}

static int begin(struct rebalancer *rebalancer, struct order *order, struct error *error)
{
    struct evenfs_job *report = &order->change->job;
    int code = candidates_format(&order->candidates, error);

    if (code < 0)
        return code;
    {
        LOCK(&rebalancer->mutex);
        report->id = rebalancer->records.next_id++;
    }
    report->lost_blocks = 0;
    code = phases_record(rebalancer, report, &order->seating, &order->candidates);
    if (code == 0) {
        log_write(rebalancer->log, LOG_NOTICE, "%s started: %s to move", job_name(report).text,
                  text_size(report->total_bytes).text);
        return 0;
    }
    /* A job that has taken the new nodes over cleans up after itself. */
    candidates_wipe(&order->candidates);
    return error_system(error, code, "the job could not be recorded");
}

static void append_risk(void *context, const char *risk)
{
    struct error *warning = context;

    text_append(warning->text, sizeof warning->text, "%s%s", warning->text[0] ? "; also, " : "",
                risk);
}

/* "add /srv/d6" or "remove node 3 (/srv/d3)". */
static void describe(struct store *store, const struct order *order, struct error *text)
{
    static const char *const verbs[] = {
        [EVENFS_JOB_ADD] = "add", [EVENFS_JOB_REMOVE] = "remove", [EVENFS_JOB_REPLACE] = "replace"};
    const struct evenfs_change *change = order->change;
    const size_t size = sizeof text->text / 2;
    const char *separator = " ";
    struct store_view view;

    store_look(store, &view);
    text_format(text->text, size, "%s", verbs[change->kind]);
    SEAT_FOREACH (seat, change->seats & view.seating.layout.seats) {
        text_append(text->text, size, "%s%s", separator, store_name_member(store, seat).text);
        separator = change->kind == EVENFS_JOB_REPLACE ? " with " : ", ";
    }
    for (unsigned i = 0; i < change->path_count; i++, separator = ", ")
        text_append(text->text, size, "%s%s", separator, order->paths[i]);
}

int start_change(struct rebalancer *rebalancer, struct evenfs_change *change, struct error *error)
{
    AUTO_FREE struct order *order = memory_new(1, sizeof *order);
    struct error warning = {""};
    struct error action;
    int code = check_form(change, error);

    order->change = change;
    if (code == 0)
        code = read_paths(order, error);
    if (code < 0)
        return code;
    change->fits = change->traffic_count = 0;
    describe(rebalancer->store, order, &action);

    code = check_order(rebalancer->store, order, error);
    if (code == 0 && change->fits)
        candidates_list_risks(&order->candidates, append_risk, &warning);
    if (code == 0 && !(change->flags & EVENFS_DRY_RUN))
        code = begin(rebalancer, order, error);
    if (code < 0)
        error_wrap(error, code, "cannot %s", action.text);
    else if (change->fits)
        *error = warning;
    candidates_release(&order->candidates);
    return code;
}
