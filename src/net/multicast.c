/*
 * Each channel is a reliable DDS topic, and each piece a sample. DDS cuts it into frames, and
 * repairs their loss. A channel has one piece on its way at a time, so the length of the pieces is
 * the window.
 */
#include "net/multicast.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "net/domain.h"
#include "net/fence.h"
#include "net/piece.h"
#include "net/sample.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"

static unsigned T(const char *n, unsigned d)
{
    return getenv(n) ? (unsigned)atoi(getenv(n)) : d;
} // TUNE
/*
 * How many frames all the senders together keep on their way. They have to fit in the queue of a
 * switch, since DDS does not slow down when it loses some.
 */
#define WINDOW_FRAMES T("W", 160)
/* Shorter pieces would spend too much on acknowledgements. */
#define PIECE_FRAMES_MIN T("PMIN", 16)
#define PIECE_FRAMES_MAX (PIECE_LENGTH_MAX / DOMAIN_FRAGMENT_SIZE)

#define MEET_POLL (2 * MILLISECOND)
#define FIRST_REMINDER (200 * MILLISECOND)
#define USUAL_GROUP_LIMIT 20

struct channel {
    seat_set senders; /* both without the seats that take no part */
    seat_set receivers;
    dds_entity_t writer; /* each 0 if this seat has none */
    dds_entity_t reader;
    bool busy;
    uint64_t moved; /* when a piece was last acknowledged */
};

struct multicast {
    struct bus_setup setup;
    struct multicast_end end;
    struct domain domain;
    unsigned window; /* this end's share, in frames */

    pthread_mutex_t lock; /* guards what follows, but of a channel only `busy` and `moved` */
    pthread_cond_t channel_freed;
    unsigned busy_count;
    uint64_t moved; /* the latest of the channels' */
    struct channel channels[BUS_CHANNELS_MAX];
};

/* The kernel's limit is for each socket, and each end has its own. */
unsigned multicast_channel_limit(void)
{
    FILE *file = fopen("/proc/sys/net/ipv4/igmp_max_memberships", "re");
    long limit = USUAL_GROUP_LIMIT;
    char line[32];

    if (file) {
        if (fgets(line, sizeof line, file))
            limit = strtol(line, NULL, 10);
        fclose(file);
    }
    return (unsigned)MIN(MAX(limit, 0), BUS_CHANNELS_MAX);
}

static void receive(const struct multicast *multicast, evenfs_sample *sample)
{
    struct piece piece;

    if (piece_unseal(&multicast->setup, multicast->end.seat, sample->sealed._buffer,
                     sample->sealed._length, &piece) < 0)
        return;
    const struct multicast_piece delivered = {
        .ticket = piece.ticket,
        .total = piece.total,
        .offset = piece.offset,
        .length = piece.length,
        .bytes = piece.bytes,
    };
    multicast->end.deliver(multicast->end.context, &delivered);
}

/* Runs in the thread that reads the sockets, so samples cannot pile up. */
static void take_samples(dds_entity_t reader, void *context)
{
    evenfs_sample sample = {0};
    void *samples[] = {&sample};
    dds_sample_info_t info;

    while (dds_take(reader, samples, &info, 1, 1) > 0) {
        if (info.valid_data)
            receive(context, &sample);
    }
    evenfs_sample_free(&sample, DDS_FREE_CONTENTS);
}

static int plan_channels(struct multicast *multicast, struct error *error)
{
    const seat_set self = seat_bit(multicast->end.seat);
    const unsigned limit = multicast_channel_limit();
    seat_set present = self;
    seat_set senders = self;
    unsigned groups = 0;

    for (unsigned seat = 1; seat <= SEAT_MAX; seat++)
        present |= multicast->end.peers[seat].s_addr ? seat_bit(seat) : 0;
    for (unsigned i = 0; i < multicast->setup.channel_count; i++) {
        struct channel *channel = &multicast->channels[i];

        channel->senders = multicast->setup.channels[i].senders & present;
        channel->receivers = multicast->setup.channels[i].receivers & present;
        senders |= channel->senders;
        groups += (channel->receivers & self) != 0;
    }
    multicast->window = MAX(WINDOW_FRAMES / seat_count(senders), PIECE_FRAMES_MIN);
    /* DDS would carry on without the groups that it cannot join, at a crawl. */
    if (groups > limit)
        return error_set(error, -ENOBUFS,
                         "it takes %u groups, and net.ipv4.igmp_max_memberships allows %u", groups,
                         limit);
    return 0;
}

static dds_return_t open_channel(struct multicast *multicast, unsigned number, const dds_qos_t *qos,
                                 const dds_listener_t *listener)
{
    const dds_entity_t participant = multicast->domain.participant;
    const seat_set self = seat_bit(multicast->end.seat);
    struct channel *channel = &multicast->channels[number];

    if (!((channel->senders | channel->receivers) & self))
        return 0;
    const dds_entity_t topic = dds_create_topic(participant, &evenfs_sample_desc,
                                                domain_topic_name(number).text, qos, NULL);
    if (topic < 0)
        return topic;
    if (channel->receivers & self)
        channel->reader = dds_create_reader(participant, topic, qos, listener);
    if (channel->senders & self)
        channel->writer = dds_create_writer(participant, topic, qos, NULL);
    return MIN(channel->reader, channel->writer);
}

static int open_channels(struct multicast *multicast, struct error *error)
{
    dds_qos_t *qos = dds_create_qos();
    dds_listener_t *listener = dds_create_listener(multicast);
    dds_return_t result = 0;

    dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, 0); /* a write never waits */
    dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
    dds_lset_data_available(listener, take_samples);
    for (unsigned i = 0; i < multicast->setup.channel_count && result >= 0; i++)
        result = open_channel(multicast, i, qos, listener);
    dds_delete_listener(listener);
    dds_delete_qos(qos);
    if (result < 0)
        return error_set(error, -EIO, "DDS cannot open a channel: %s", dds_strretcode(result));
    return 0;
}

static void announce(const struct multicast *multicast, uint64_t now);
static int start(struct multicast *multicast, struct error *error)
{
    const struct multicast_end *end = &multicast->end;

    if (end->seat < 1 || end->seat > SEAT_MAX || multicast->setup.channel_count > BUS_CHANNELS_MAX)
        return error_set(error, -EINVAL, "there is no seat %u on a bus of %u channels", end->seat,
                         multicast->setup.channel_count);
    int result = plan_channels(multicast, error);
    if (result == 0)
        result = domain_open(&multicast->domain, &multicast->setup, end, error);
    if (result < 0)
        return result;
    if (T("QO", 0))
        dds_domain_set_deafmute(multicast->domain.participant, true, true, DDS_INFINITY);
    result = open_channels(multicast, error);
    if (T("QO", 0)) {
        dds_domain_set_deafmute(multicast->domain.participant, false, false, DDS_INFINITY);
        announce(multicast, 1);
    }
    return result;
}

int multicast_open(struct multicast **result, const struct bus_setup *setup,
                   const struct multicast_end *end, struct error *error)
{
    struct multicast *multicast = memory_new(1, sizeof *multicast);

    multicast->setup = *setup;
    multicast->end = *end;
    pthread_mutex_init(&multicast->lock, NULL);
    pthread_cond_init(&multicast->channel_freed, NULL);

    const int code = start(multicast, error);
    if (code < 0) {
        multicast_close(multicast);
        *result = NULL;
        return error_wrap(error, code, "cannot use multicast on %s",
                          fence_address_text(end->interface).text);
    }
    *result = multicast;
    return 0;
}

static bool has_its_receivers(const struct channel *channel)
{
    return dds_get_matched_subscriptions(channel->writer, NULL, 0) >=
           (int)seat_count(channel->receivers);
}

static bool has_its_senders(const struct channel *channel)
{
    return dds_get_matched_publications(channel->reader, NULL, 0) >=
           (int)seat_count(channel->senders);
}

static bool has_met(const struct channel *channel)
{
    return (!channel->writer || has_its_receivers(channel)) &&
           (!channel->reader || has_its_senders(channel));
}

/* An announcement may be lost. DDS sends another whenever the participant changes. */
static void announce(const struct multicast *multicast, uint64_t now)
{
    dds_qos_t *qos = dds_create_qos();

    dds_qset_userdata(qos, &now, sizeof now);
    dds_set_qos(multicast->domain.participant, qos);
    dds_delete_qos(qos);
}

int multicast_meet(struct multicast *multicast, uint64_t patience)
{
    const uint64_t began = clock_now();
    uint64_t reminder = FIRST_REMINDER;

    for (unsigned i = 0; i < multicast->setup.channel_count; i++) {
        while (!has_met(&multicast->channels[i])) {
            const uint64_t now = clock_now();

            if (now - began >= patience)
                return -ETIMEDOUT;
            if (now - began >= reminder) {
                announce(multicast, now);
                reminder *= 2;
            }
            dds_sleepfor(MEET_POLL);
        }
    }
    return 0;
}

/* Waiting behind a packet that moves is not being stuck. */
static int claim(struct multicast *multicast, struct channel *channel, uint64_t *since,
                 uint64_t patience)
{
    LOCK(&multicast->lock);
    while (channel->busy || multicast->busy_count == multicast->window / PIECE_FRAMES_MIN) {
        *since = MAX(*since, channel->busy ? channel->moved : multicast->moved);
        if (clock_now() >= *since + patience)
            return -ETIMEDOUT;
        clock_wait(&multicast->channel_freed, &multicast->lock, *since + patience);
        *since = MAX(*since, channel->moved);
    }
    channel->busy = true;
    multicast->busy_count++;
    return 0;
}

static void release(struct multicast *multicast, struct channel *channel)
{
    LOCK(&multicast->lock);
    channel->busy = false;
    multicast->busy_count--;
    pthread_cond_broadcast(&multicast->channel_freed);
}

static uint64_t note_progress(struct multicast *multicast, struct channel *channel)
{
    LOCK(&multicast->lock);
    return multicast->moved = channel->moved = clock_now();
}

/* The busy channels share the window. A piece fills its frames. */
static uint32_t piece_length(struct multicast *multicast, uint32_t remaining)
{
    LOCK(&multicast->lock);
    const unsigned frames = MIN(multicast->window / multicast->busy_count, PIECE_FRAMES_MAX);

    return MIN(remaining, frames * DOMAIN_FRAGMENT_SIZE - DOMAIN_SAMPLE_OVERHEAD - PIECE_OVERHEAD);
}

/* DDS does not wait for a receiver that it does not know, so that has to be asked as well. */
static int await_receivers(const struct channel *channel, uint64_t deadline)
{
    uint64_t now = clock_now();

    /* It times its wait by the wall clock, which may jump ahead. */
    while (dds_wait_for_acks(channel->writer, (dds_duration_t)(MAX(deadline, now) - now)) < 0) {
        now = clock_now();
        if (now >= deadline)
            return -ETIMEDOUT;
    }
    return has_its_receivers(channel) ? 0 : -ENOTCONN;
}

static int write_piece(const struct multicast *multicast, const struct channel *channel,
                       const struct piece *piece)
{
    const uint32_t size = PIECE_OVERHEAD + piece->length;
    AUTO_FREE uint8_t *sealed = memory_resize(NULL, size, 1);
    const evenfs_sample sample = {.sealed = {._maximum = size, ._length = size, ._buffer = sealed}};

    if (piece_seal(&multicast->setup, piece, sealed) < 0 || dds_write(channel->writer, &sample) < 0)
        return -EIO;
    return 0;
}

int multicast_send(struct multicast *multicast, unsigned channel, seat_set receivers,
                   uint64_t ticket, const uint8_t *bytes, size_t length, uint64_t patience,
                   uint64_t *sent)
{
    if (channel >= multicast->setup.channel_count || length > UINT32_MAX)
        return -EINVAL;
    struct channel *chosen = &multicast->channels[channel];
    if (!chosen->writer || !receivers || receivers & ~chosen->receivers)
        return -EINVAL;

    uint64_t since = clock_now();
    int result = claim(multicast, chosen, &since, patience);
    if (result < 0)
        return result;

    struct piece piece = {.ticket = ticket, .receivers = receivers, .total = (uint32_t)length};
    /* A packet that failed may have left a piece on its way. */
    result = await_receivers(chosen, since + patience);
    while (result == 0 && (piece.offset < length || piece.number == 0)) {
        piece.length = piece_length(multicast, piece.total - piece.offset);
        piece.bytes = bytes + piece.offset;
        result = write_piece(multicast, chosen, &piece);
        if (result < 0)
            break;
        *sent += piece.length;
        result = await_receivers(chosen, since + patience);
        if (result == 0)
            since = note_progress(multicast, chosen);
        piece.offset += piece.length;
        piece.number++;
    }
    release(multicast, chosen);
    return result;
}

void multicast_close(struct multicast *multicast)
{
    if (!multicast)
        return;
    if (T("QC", 0))
        dds_domain_set_deafmute(multicast->domain.participant, true, true, DDS_INFINITY);
    domain_close(&multicast->domain);
    pthread_cond_destroy(&multicast->channel_freed);
    pthread_mutex_destroy(&multicast->lock);
    explicit_bzero(multicast->setup.key, sizeof multicast->setup.key);
    free(multicast);
}
