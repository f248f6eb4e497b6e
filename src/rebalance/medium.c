#include "rebalance/medium.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "format/bus.h"
#include "util/memory.h"
#include "util/random.h"
#include "util/scope.h"
#include "util/text.h"

/* Each trial takes this part of the job, within these bounds. */
#define TRIAL_FRACTION 20
#define TRIAL_BYTES_MIN (UINT64_C(3) << 20)
#define TRIAL_BYTES_MAX (UINT64_C(64) << 20)
/* A trial is cut into this many packets, so that only a small part of it is in transit at once. */
#define TRIAL_PACKETS 64
/* A job with fewer bytes has no trials. */
#define TRIAL_JOB_MIN (UINT64_C(16) << 20)
/* Multicast halves the traffic, so it is kept unless unicast is faster by this much. */
#define CLEARLY_FASTER 1.1
/* In bytes a second. Where unicast moves more, DDS cannot keep up, and is not tried. */
#define BEYOND_MULTICAST (UINT64_C(120) * 1000 * 1000)

void medium_init(struct medium *medium, struct store *store)
{
    *medium = (struct medium){.store = store, .mutex = PTHREAD_MUTEX_INITIALIZER};
}

void medium_destroy(struct medium *medium)
{
    pthread_mutex_destroy(&medium->mutex);
}

static bool is_on_trial(const struct medium *medium)
{
    return medium->stage == MEDIUM_TRYING_UNICAST || medium->stage == MEDIUM_TRYING_MULTICAST;
}

static struct peer find_peer(struct store *store, const struct seating *seating, unsigned seat)
{
    struct peer peer = {0};

    (void)store_get_peer(store, seating_other_member(seating, seat), &peer);
    return peer;
}

static void settle(struct medium *medium, enum medium_stage stage, uint32_t reason,
                   const char *detail)
{
    static const char *const reasons[] = {
        [EVENFS_BUS_ASKED_FOR] = "that was asked for",
        [EVENFS_BUS_NO_GAIN] = "no packet has several receivers on other hosts",
        [EVENFS_BUS_UNAVAILABLE] = "multicast cannot be used",
        [EVENFS_BUS_UNDELIVERED] = "multicast does not get through",
        [EVENFS_BUS_FASTER] = "it is faster",
        [EVENFS_BUS_NOT_SLOWER] = "it sends less, and is not clearly slower",
    };

    if (stage != medium->stage || reason != medium->reason)
        log_write(
            store_log(medium->store), reason == EVENFS_BUS_UNDELIVERED ? LOG_WARNING : LOG_NOTICE,
            "the job uses %s, since %s%s%s", stage == MEDIUM_MULTICAST ? "multicast" : "unicast",
            reasons[reason], detail[0] ? ": " : "", detail);
    medium->stage = stage;
    medium->reason = reason;
}

/* Asks each of the seats, and returns the first that fails, or 0. */
static unsigned ask_all(const struct medium *medium, const struct bus_setup *setup,
                        struct error *error)
{
    struct store *store = medium->store;
    const seat_set seats = medium->members;
    struct request *requests[SEAT_MAX + 1];
    struct store_view view;
    unsigned failed = 0;

    store_look(store, &view);
    SEAT_FOREACH (seat, seats) {
        struct request *request = requests[seat] =
            request_new(setup ? REQUEST_OPEN_BUS : REQUEST_CLOSE_BUS, 0);

        SEAT_FOREACH (other, setup ? seats : 0) {
            const struct peer peer = find_peer(store, &view.seating, other);
            request_add_stop(request, other, &peer);
        }
        request->bus = setup ? memcpy(memory_new(1, sizeof *setup), setup, sizeof *setup) : NULL;
        store_send(store, seating_other_member(&view.seating, seat), request);
    }
    SEAT_FOREACH (seat, seats) {
        const unsigned member = seating_other_member(&view.seating, seat);
        const struct answer *answer = store_wait(store, member, requests[seat]);

        if (answer->code < 0 && !failed) {
            error_set(error, answer->code, "%s: %s", store_name_member(store, member).text,
                      answer_describe(answer));
            failed = seat;
        }
        request_release(requests[seat]);
    }
    return failed;
}

void medium_close(struct medium *medium)
{
    struct error ignored;

    if (medium->members)
        (void)ask_all(medium, NULL, &ignored);
    medium->members = 0;
}

/* Which seats can take part, and on how many channels each of them can listen. */
static seat_set find_able(const struct medium *medium, const struct seating *seating,
                          unsigned *limit)
{
    seat_set able = 0;

    *limit = CHANNELS_MAX;
    SEAT_FOREACH (seat, medium->remote) {
        const struct peer peer = find_peer(medium->store, seating, seat);

        if (peer.channel_limit == 0 || strchr(peer.host, ':'))
            continue;
        able |= seat_bit(seat);
        *limit = MIN(*limit, peer.channel_limit);
    }
    return able;
}

static void choose(struct medium *medium, const struct evenfs_job *job, const struct plan *plan,
                   const struct store_view *view)
{
    const struct seating *seating = &view->seating;
    const uint64_t left = job->total_bytes - job->done_bytes;
    unsigned limit = 0;

    medium_close(medium);
    medium->forced = job->flags & EVENFS_MULTICAST;
    medium->remote = 0;
    SEAT_FOREACH (seat, seating->other.seats)
        medium->remote |= find_peer(medium->store, seating, seat).port ? seat_bit(seat) : 0;
    const seat_set able = find_able(medium, seating, &limit);
    const unsigned fewest = medium->forced ? 1 : 2;

    channels_choose(&medium->channels, plan, seating->other.replicas, medium->remote, fewest,
                    limit);
    const bool gains = medium->channels.count > 0;
    if (able != medium->remote)
        channels_choose(&medium->channels, plan, seating->other.replicas, able, fewest, limit);
    if (medium->remote == 0) {
        medium->stage = MEDIUM_MEMORY;
    } else if (job->flags & EVENFS_UNICAST) {
        settle(medium, MEDIUM_UNICAST, EVENFS_BUS_ASKED_FOR, "");
    } else if (medium->channels.count == 0) {
        settle(medium, MEDIUM_UNICAST, gains ? EVENFS_BUS_UNAVAILABLE : EVENFS_BUS_NO_GAIN,
               gains ? "some nodes are not reached by IPv4, or their servers lack it" : "");
    } else if (medium->forced || job->rate > 0 || left < TRIAL_JOB_MIN) {
        settle(medium, MEDIUM_MULTICAST,
               medium->forced ? EVENFS_BUS_ASKED_FOR : EVENFS_BUS_NOT_SLOWER, "");
    } else {
        medium->stage = MEDIUM_TRYING_UNICAST;
        medium->trial_bytes = MIN(MAX(left / TRIAL_FRACTION, TRIAL_BYTES_MIN), TRIAL_BYTES_MAX);
        medium->trial_blocks = (uint32_t)howmany(medium->trial_bytes / TRIAL_PACKETS / BLOCK_BYTES,
                                                 seating->other.replicas - 1);
        speedometer_restart(&medium->meter, medium->trial_bytes);
    }
}

/* Each opening has a new key, so no nonce can be used twice, whatever has been restarted. */
static void open_bus(struct medium *medium)
{
    AUTO_FREE struct bus_setup *setup = memory_new(1, sizeof *setup);
    struct error error;

    _Static_assert(CHANNELS_MAX <= BUS_CHANNELS_MAX, "every channel can be told of");
    setup->id = random_number();
    random_fill(setup->key, sizeof setup->key);
    setup->channel_count = medium->channels.count;
    for (unsigned i = 0; i < setup->channel_count; i++) {
        const struct channel *channel = &medium->channels.each[i];

        setup->channels[i] = (struct bus_channel){channel->senders, channel->receivers};
        medium->members |= channel->senders | channel->receivers;
    }
    if (ask_all(medium, setup, &error))
        settle(medium, MEDIUM_UNICAST, EVENFS_BUS_UNAVAILABLE, error.text);
}

void medium_prepare(struct medium *medium, const struct evenfs_job *job, const struct plan *plan)
{
    struct store_view view;

    store_look(medium->store, &view);
    if (medium->job != job->id)
        medium->stage = MEDIUM_MEMORY;
    if (medium->job != job->id || medium->upheavals != view.upheavals)
        choose(medium, job, plan, &view);
    medium->job = job->id;
    medium->upheavals = view.upheavals;
    if (medium_may_multicast(medium) && medium->members == 0)
        open_bus(medium);
    if (!medium_may_multicast(medium))
        medium_close(medium);
}

uint32_t medium_begin_packet(struct medium *medium)
{
    LOCK(&medium->mutex);

    speedometer_begin_sending(&medium->meter, clock_now());
    return is_on_trial(medium) ? medium->trial_blocks : PACKET_BLOCKS_MAX;
}

static void judge_locked(struct medium *medium)
{
    const uint64_t speed = speedometer_read(&medium->meter);
    const bool both = medium->stage == MEDIUM_TRYING_MULTICAST;
    char speeds[96];

    medium->unicast_speed = both ? medium->unicast_speed : speed;
    text_format(speeds, sizeof speeds, "%s a second by unicast",
                text_size(medium->unicast_speed).text);
    if (both)
        text_append(speeds, sizeof speeds, ", and %s by multicast", text_size(speed).text);

    if (!both && speed < BEYOND_MULTICAST) {
        medium->stage = MEDIUM_TRYING_MULTICAST;
        speedometer_restart(&medium->meter, medium->trial_bytes);
    } else if (!both || (double)medium->unicast_speed > CLEARLY_FASTER * (double)speed) {
        settle(medium, MEDIUM_UNICAST, EVENFS_BUS_FASTER, speeds);
    } else {
        settle(medium, MEDIUM_MULTICAST, EVENFS_BUS_NOT_SLOWER, speeds);
    }
}

void medium_end_packet(struct medium *medium, uint64_t delivered_bytes)
{
    LOCK(&medium->mutex);

    if (speedometer_end_sending(&medium->meter, delivered_bytes, clock_now()) &&
        is_on_trial(medium))
        judge_locked(medium);
}

void medium_give_up(struct medium *medium)
{
    LOCK(&medium->mutex);

    if (medium_may_multicast(medium))
        settle(medium, MEDIUM_UNICAST, EVENFS_BUS_UNDELIVERED, "");
}

void medium_report(struct medium *medium, struct evenfs_job *job)
{
    LOCK(&medium->mutex);

    job->flags &= ~(EVENFS_USES_MULTICAST | EVENFS_USES_UNICAST | EVENFS_BUS_REASON_MASK);
    if (medium->stage != MEDIUM_MEMORY)
        job->flags |= medium_is_multicast(medium) ? EVENFS_USES_MULTICAST : EVENFS_USES_UNICAST;
    if (medium->stage != MEDIUM_MEMORY && !is_on_trial(medium))
        job->flags |= medium->reason << EVENFS_BUS_REASON_SHIFT;
}
