#include "rebalance/medium.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "format/bus.h"
#include "util/memory.h"
#include "util/random.h"
#include "util/text.h"

/* Each trial takes this part of the job, or this long if that is less. */
#define TRIAL_FRACTION 16
#define TRIAL_TIME SECOND
/* A job with fewer bytes has no trials. */
#define TRIAL_JOB_MIN (UINT64_C(16) << 20)
/* Multicast halves the traffic, so it is kept unless unicast is faster by this much. */
#define CLEARLY_FASTER 1.1
/* In bytes a second. Where unicast moves more, DDS cannot keep up, and is not tried. */
#define BEYOND_MULTICAST 120e6

static struct peer find_peer(struct store *store, const struct seating *seating, unsigned seat)
{
    struct peer peer = {0};

    (void)store_get_peer(store, seating_other_member(seating, seat), &peer);
    return peer;
}

static void settle(struct medium *medium, struct store *store, enum medium_stage stage,
                   uint32_t reason, const char *detail)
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
        log_write(store_log(store), reason == EVENFS_BUS_UNDELIVERED ? LOG_WARNING : LOG_NOTICE,
                  "the job uses %s, since %s%s%s",
                  stage == MEDIUM_MULTICAST ? "multicast" : "unicast", reasons[reason],
                  detail[0] ? ": " : "", detail);
    medium->stage = stage;
    medium->reason = reason;
    if (stage == MEDIUM_UNICAST)
        medium_close(medium, store);
}

/* Asks each of the seats, and returns the first that fails, or 0. */
static unsigned ask_all(const struct medium *medium, struct store *store,
                        const struct bus_setup *setup, struct error *error)
{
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

void medium_close(struct medium *medium, struct store *store)
{
    struct error ignored;

    if (medium->members)
        (void)ask_all(medium, store, NULL, &ignored);
    medium->members = 0;
}

/* Which seats can take part, and on how many channels each of them can listen. */
static seat_set find_able(const struct medium *medium, struct store *store,
                          const struct seating *seating, unsigned *limit)
{
    seat_set able = 0;

    *limit = CHANNELS_MAX;
    SEAT_FOREACH (seat, medium->remote) {
        const struct peer peer = find_peer(store, seating, seat);

        if (peer.channel_limit == 0 || strchr(peer.host, ':'))
            continue;
        able |= seat_bit(seat);
        *limit = MIN(*limit, peer.channel_limit);
    }
    return able;
}

static void choose(struct medium *medium, struct store *store, const struct evenfs_job *job,
                   const struct plan *plan, const struct store_view *view)
{
    const struct seating *seating = &view->seating;
    const uint64_t left = job->total_bytes - job->done_bytes;
    unsigned limit = 0;

    medium_close(medium, store);
    medium->forced = job->flags & EVENFS_MULTICAST;
    medium->broken = false;
    medium->remote = 0;
    SEAT_FOREACH (seat, seating->other.seats)
        medium->remote |= find_peer(store, seating, seat).port ? seat_bit(seat) : 0;
    const seat_set able = find_able(medium, store, seating, &limit);
    const unsigned fewest = medium->forced ? 1 : 2;

    channels_choose(&medium->channels, plan, seating->other.replicas, medium->remote, fewest,
                    limit);
    const bool gains = medium->channels.count > 0;
    if (able != medium->remote)
        channels_choose(&medium->channels, plan, seating->other.replicas, able, fewest, limit);
    if (medium->remote == 0) {
        medium->stage = MEDIUM_MEMORY;
    } else if (job->flags & EVENFS_UNICAST) {
        settle(medium, store, MEDIUM_UNICAST, EVENFS_BUS_ASKED_FOR, "");
    } else if (medium->channels.count == 0) {
        settle(medium, store, MEDIUM_UNICAST, gains ? EVENFS_BUS_UNAVAILABLE : EVENFS_BUS_NO_GAIN,
               gains ? "some nodes are not reached by IPv4, or their servers lack it" : "");
    } else if (medium->forced || job->rate > 0 || left < TRIAL_JOB_MIN) {
        settle(medium, store, MEDIUM_MULTICAST,
               medium->forced ? EVENFS_BUS_ASKED_FOR : EVENFS_BUS_NOT_SLOWER, "");
    } else {
        medium->stage = MEDIUM_TRYING_UNICAST;
        medium->trial_bytes = left / TRIAL_FRACTION;
        memset(medium->trials, 0, sizeof medium->trials);
    }
}

/* Each opening has a new key, so no nonce can be used twice, whatever has been restarted. */
static void open_bus(struct medium *medium, struct store *store)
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
    if (ask_all(medium, store, setup, &error))
        settle(medium, store, MEDIUM_UNICAST, EVENFS_BUS_UNAVAILABLE, error.text);
}

void medium_prepare(struct medium *medium, struct store *store, const struct evenfs_job *job,
                    const struct plan *plan)
{
    struct store_view view;

    store_look(store, &view);
    if (medium->job != job->id)
        medium->stage = MEDIUM_MEMORY;
    if (medium->job != job->id || medium->upheavals != view.upheavals)
        choose(medium, store, job, plan, &view);
    medium->job = job->id;
    medium->upheavals = view.upheavals;
    if (medium_is_multicast(medium) && medium->members == 0)
        open_bus(medium, store);
}

bool medium_ends_step(const struct medium *medium, uint64_t bytes, uint64_t time)
{
    const struct medium_trial *trial = &medium->trials[medium->stage == MEDIUM_TRYING_MULTICAST];

    if (medium->broken && medium->stage != MEDIUM_UNICAST)
        return true;
    return medium_is_on_trial(medium) &&
           (trial->bytes + bytes >= medium->trial_bytes || trial->time + time >= TRIAL_TIME);
}

static double speed_of(const struct medium_trial *trial)
{
    return (double)trial->bytes * (double)SECOND / (double)MAX(trial->time, 1);
}

void medium_judge(struct medium *medium, struct store *store, uint64_t bytes, uint64_t time)
{
    struct medium_trial *trial = &medium->trials[medium->stage == MEDIUM_TRYING_MULTICAST];
    const bool over = medium_ends_step(medium, bytes, time);
    char speeds[96];

    trial->bytes += bytes;
    trial->time += time;
    if (!over)
        return;
    const double unicast = speed_of(&medium->trials[0]);
    const double multicast = speed_of(&medium->trials[1]);

    text_format(speeds, sizeof speeds, "%s a second by unicast", text_size((uint64_t)unicast).text);
    if (medium->stage == MEDIUM_TRYING_MULTICAST)
        text_append(speeds, sizeof speeds, ", and %s by multicast",
                    text_size((uint64_t)multicast).text);
    if (medium->broken)
        settle(medium, store, MEDIUM_UNICAST, EVENFS_BUS_UNDELIVERED, "");
    else if (medium->stage == MEDIUM_TRYING_UNICAST && unicast < BEYOND_MULTICAST)
        medium->stage = MEDIUM_TRYING_MULTICAST;
    else if (unicast > CLEARLY_FASTER * multicast)
        settle(medium, store, MEDIUM_UNICAST, EVENFS_BUS_FASTER, speeds);
    else
        settle(medium, store, MEDIUM_MULTICAST, EVENFS_BUS_NOT_SLOWER, speeds);
}

void medium_report(const struct medium *medium, struct evenfs_job *job)
{
    job->flags &= ~(EVENFS_USES_MULTICAST | EVENFS_USES_UNICAST | EVENFS_BUS_REASON_MASK);
    if (medium->stage != MEDIUM_MEMORY)
        job->flags |= medium_is_multicast(medium) ? EVENFS_USES_MULTICAST : EVENFS_USES_UNICAST;
    if (medium->stage != MEDIUM_MEMORY && !medium_is_on_trial(medium))
        job->flags |= medium->reason << EVENFS_BUS_REASON_SHIFT;
}
