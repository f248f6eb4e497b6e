#include "rebalance/start.h"

#include "format/address.h"
#include "rebalance/forecast.h"
#include "rebalance/job.h"
#include "rebalance/phases.h"
#include "rebalance/proposal.h"

struct order {
    struct evenfs_reshape *request;
    struct evenfs_change *change; /* within that */
    const char *paths[SEAT_MAX];
    struct proposal proposal;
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

        if (length == room ||
            (change->paths[used] != '/' && !address_is_remote(change->paths + used)))
            return error_set(error, -EINVAL, "path %u is not absolute, or has no end", i + 1);
        order->paths[i] = change->paths + used;
        used += length + 1;
    }
    return 0;
}

static seat_set find_crowded(const struct evenfs_change *change)
{
    seat_set crowded = 0;

    for (unsigned i = 0; i < change->traffic_count; i++) {
        if (change->traffic[i].needs > change->traffic[i].free_bytes)
            crowded |= seat_bit(change->traffic[i].seat);
    }
    return crowded;
}

/* Tries layouts until one fits the disks, or none is left. */
static int forecast(struct store *store, struct order *order, struct error *error)
{
    struct proposal *proposal = &order->proposal;
    int code = proposal_fit(proposal, store, order->request, &order->candidates, error);

    for (bool again = code == 0; again;) {
        code = forecast_change(store, order->change, &proposal->seating, &order->candidates, error);
        proposal_describe(proposal, order->request);
        again = code == 0 && !order->change->fits &&
                proposal_fit_again(proposal, find_crowded(order->change));
    }
    return code;
}

/* Guesses the bus for the job's report. The first round replaces the guess. */
static void foresee_bus(struct order *order, bool remote)
{
    struct evenfs_job *job = &order->change->job;

    for (unsigned i = 0; i < order->change->path_count; i++)
        remote |= address_is_remote(order->paths[i]);
    if (remote)
        job->flags |= job->flags & EVENFS_MULTICAST ? EVENFS_USES_MULTICAST : EVENFS_USES_UNICAST;
}

static int check_order(struct rebalancer *rebalancer, struct order *order, struct error *error)
{
    const struct rebalancer_options *options = &rebalancer->options;
    struct store *store = rebalancer->store;
    struct evenfs_change *change = order->change;
    const bool dry_run = change->flags & EVENFS_DRY_RUN;
    struct store_view view;

    members_check_all(store_members(store), false);
    store_look(store, &view);
    int code = proposal_begin(&order->proposal, store, order->request, error);
    foresee_bus(order, view.remote);
    if (code == 0 && !dry_run && !view.writable)
        code = error_set(error, -EROFS, "the store is mounted read-only");
    if (code == 0 && !dry_run && !view.quorum)
        code = error_set(error, -EROFS,
                         "under half of the nodes are left; bring some back, or unmount and "
                         "mount with -o degraded");
    if (code == 0)
        code = candidates_check(&order->candidates, store_node_host(store), store_members(store),
                                order->proposal.seating.replaced, order->paths, change->path_count,
                                error);
    if (code == 0)
        code = forecast(store, order, error);
    if (code == 0 && options->check_shape)
        code = options->check_shape(options->check_context, store, &order->proposal.seating.other,
                                    error);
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
    code = phases_record(rebalancer, report, &order->proposal.seating, &order->proposal.policy,
                         &order->candidates);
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
        [EVENFS_JOB_ADD] = "add",
        [EVENFS_JOB_REMOVE] = "remove",
        [EVENFS_JOB_REPLACE] = "replace",
        [EVENFS_JOB_SET] = "change the layout",
        [EVENFS_JOB_ZONE] = "change the zone of",
    };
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

int start_change(struct rebalancer *rebalancer, struct evenfs_reshape *request, struct error *error)
{
    struct evenfs_change *change = &request->change;
    AUTO_FREE struct order *order = memory_new(1, sizeof *order);
    struct error warning = {""};
    struct error action;
    int code = proposal_check_form(request, error);

    order->request = request;
    order->change = change;
    if (code == 0)
        code = read_paths(order, error);
    if (code < 0)
        return code;
    change->fits = change->traffic_count = 0;
    describe(rebalancer->store, order, &action);

    code = check_order(rebalancer, order, error);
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
